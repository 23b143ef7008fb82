"""Times in every form: numpy's and pandas', with zones, and across a change of the clocks."""

from datetime import date, datetime, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import csched
from csched.model.clock import Clock

BERLIN = ZoneInfo("Europe/Berlin")
SPANS = [
    np.timedelta64(90, "m"),
    np.timedelta64(5400 * 10**9, "ns"),
    np.timedelta64(5400 * 10**9 - 1, "ns"),
    np.timedelta64(6, "15m"),
    np.array(5400, "timedelta64[s]"),
    pd.Timedelta(minutes=90),
    pd.Timedelta(5400 * 10**9 - 1),
    timedelta(minutes=90),
    "0 days 01:30:00",
]
DATES = [
    np.datetime64("2027-03-02"),
    np.datetime64("2027-03-02T00:00:00", "ns"),
    pd.Timestamp("2027-03-02"),
    date(2027, 3, 2),
    "2027-03-01 24:00",
]


def release(start, written):
    data = {"start": start, "activities": {"a": {"duration": 1, "release": written}}}
    return csched.from_dict(data).activities["a"].release


def built(span, day, start):
    model = csched.Model(start=start, horizon=99)
    model.add_calendar("c", [(span, day)])
    model.add_unit("u", changeovers={"a": {"a": span}}, ready=day, calendar="c")
    model.add_activity("a", duration=[span, span], unit="u", setup=span, release=day)
    model.add_lag("a", "a", type="start-end", min=span, max=span)
    return model.build()


@pytest.mark.parametrize(("span", "day"), list(zip(SPANS, DATES * 2, strict=False)), ids=repr)
def test_the_builder_takes_every_kind_of_time(span, day):
    for start in (np.datetime64("2027-03-01", "ns"), pd.Timestamp("2027-03-01")):
        problem = built(span, day, start)
        assert problem.to_dict() == built(1.5, 24, "2027-03-01").to_dict()
        assert type(problem.start) is datetime


def test_arrays_of_dates_are_lists():
    pauses = np.array([["2027-03-02T06", "2027-03-02T08"]], "datetime64[ns]")
    activities = {"a": {"duration": pd.to_timedelta(["1h", "2h"]), "calendar": "c"}}
    data = {"start": "2027-03-02", "calendars": {"c": {"breaks": pauses}}, "activities": activities}
    plain = csched.from_dict(data).to_dict()
    assert plain["calendars"]["c"]["breaks"] == [[6, 8]]
    assert plain["activities"]["a"]["duration"] == [1, 2]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"due": pd.NaT}, "due: NaT is no time"),
        ({"due": np.datetime64("NaT", "s")}, "due: NaT is no time"),
        ({"duration": np.timedelta64("NaT", "s")}, "duration: NaT is no time"),
        ({"duration": np.timedelta64(1, "M")}, "no fixed length"),
        ({"duration": np.timedelta64(-1, "h")}, "must not be negative"),
        ({"duration": np.datetime64("2027-03-02")}, "expected a number"),
        ({"due": np.datetime64("12027-03-02")}, "too far off"),
        ({"weight": np.timedelta64(2, "ns")}, "weight: expected a number"),
    ],
)
def test_what_is_no_time_is_refused(keys, message):
    with pytest.raises(csched.InputError, match=message):
        csched.from_dict({"start": "2027-03-01", "activities": {"a": {"duration": 1} | keys}})


@pytest.mark.parametrize(("day", "hours"), [((2027, 3, 28), 23), ((2027, 10, 31), 25)])
def test_a_day_on_which_the_clocks_change(day, hours):
    start = datetime(*day, tzinfo=BERLIN)
    midnight = start + timedelta(days=1)
    for written in (midnight, pd.Timestamp(midnight), midnight.replace(tzinfo=None)):
        assert release(start, written) == release(pd.Timestamp(start), written) == hours
    assert Clock("h", start).date_of(hours).isoformat() == midnight.isoformat()


@pytest.mark.parametrize(
    ("written", "hours"),
    [
        ("2027-03-02 08:00 UTC +01:00", 7),
        ("2027-03-02 08:00 utc + 1", 7),
        ("2027-03-02 08:00 (UTC+05:30)", 2.5),
        ("2027-03-02 08:00 GMT+0100 (CET)", 7),
        ("2027-03-02 08:00 UTC\u22123", 11),
        ("2027-03-02 08:00 CET+1", 7),
        ("2027-03-02 08:00 EST-5", 13),
        ("2027-03-02 08:00 EST+5", 13),
        ("Tue Mar 2 08:00:00 GMT+01:00 2027", 7),
        ("2 March 2027 8:00 PM GMT+2", 18),
        ("2 March 2027 8h UTC+2", 6),
        ("2 March 2027 UTC+2", -2),
        ("2027-03-02+01:00", -1),
        ("2027-03-02 2.30 PM", 14.5),
        ("2027-03-02 08.30+01:00", 7.5),
        ("2-Mar-2027 08:00", 8),
        ("08:00 2-Mar-2027", 8),
        ("2027-Mar-02", 0),
    ],
)
def test_offsets_count_as_people_mean_them(written, hours):
    assert release("2027-03-02T00:00Z", written) == hours


@pytest.mark.parametrize(
    ("now", "moment"),
    [
        (2.00040000004, Fraction("2.00040000004")),
        ("20 min", Fraction(1, 3)),
        (0.1 + 0.2, Fraction(3, 10)),
        (np.timedelta64(1800 * 10**9, "ns"), Fraction(1, 2)),
        (pd.Timestamp("2027-03-28 04:00", tz=BERLIN), 3),
        (np.datetime64("2027-03-28T04:00"), 3),
    ],
)
def test_now_is_taken_exactly(monkeypatch, now, moment):
    from csched.replanning import reschedule

    real, seen = reschedule.reschedule_with, []
    monkeypatch.setattr(reschedule, "reschedule_with", lambda *a: seen.append(a[2]) or real(*a))
    start = datetime(2027, 3, 28, tzinfo=BERLIN)
    problem = csched.from_dict({"start": start, "activities": {"a": {"duration": 1}}})
    old = {"activities": [{"name": "a", "start": 9, "end": 10}]}
    (entry,) = csched.reschedule(problem, old, now=now).activities
    assert seen == [moment] and moment <= entry.start < moment + 1

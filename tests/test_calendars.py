"""Shifts, holidays, time zones, lists of calendars, and resources that keep hours."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import csched
from csched.lowering.lower import as_stated, lower
from tests.support import optimum, solve

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
ZONES = [None, "Europe/Berlin", "America/New_York", "Australia/Lord_Howe", "Asia/Kolkata"]


def one(calendar, start="2027-03-01T00:00", **keys):
    work = {"duration": 1, "calendar": "c"} | keys.pop("work", {})
    return {"start": start, "calendars": {"c": calendar}, "activities": {"a": work}, **keys}


# No shift begins or ends in the night's hour that a change of the clocks skips or repeats.
EDGES = st.sampled_from([0, 8, 12, 13, 28, 44, 47])  # half hours
SHIFTS = st.tuples(st.integers(0, 6), st.integers(0, 6), EDGES, EDGES)


def at_work(shifts, local):
    """By the clock on the wall alone."""
    for first, last, begin, end in shifts:
        for back in (0, 1):
            is_that_day = (local.weekday() - back - first) % 7 <= (last - first) % 7
            since = 48 * back + 2 * local.hour + local.minute // 30 - begin
            if is_that_day and 0 <= since < ((end - begin) % 48 or 48):
                return True
    return False


@settings(max_examples=settings().max_examples // 3)
@given(
    st.lists(SHIFTS, min_size=1, max_size=3),
    st.sampled_from(ZONES),
    st.sampled_from(["2027-03-08T05:30", "2027-03-27T23:00", "2027-09-25", "2027-10-24T12:00"]),
    st.sampled_from(["h", "min", "d"]),
    st.booleans(),
)
def test_shifts_go_by_the_clock_on_the_wall(shifts, zone, start, unit, has_horizon):
    def face(half):
        return f"{half // 2}:{half % 2 * 30:02}"

    lines = [f"{DAYS[a]}-{DAYS[b]} {face(begin)}-{face(end)}" for a, b, begin, end in shifts]
    horizon = "30 d" if has_horizon else None
    data = one({"shifts": lines}, start, timezone=zone, time_unit=unit, horizon=horizon)
    instance = as_stated(csched.from_dict(data))
    calendar, rules = instance.mode_table["calendar"][0], ZoneInfo(zone) if zone else UTC
    zero = datetime.fromisoformat(start).replace(tzinfo=rules).astimezone(UTC)
    for half in range(48 * 21):
        local = (zero + timedelta(minutes=30 * half)).astimezone(rules)
        tick = half * instance.ticks * 30 // {"min": 1, "h": 60, "d": 1440}[unit]
        assert (calendar.piece(tick)[2] if calendar else 1) == at_work(shifts, local), local


@pytest.mark.parametrize(
    ("shift", "first"),
    [
        ("tuesday 6-14", 30),
        ("Wed, Fri 06.30 \u2013 14.00", 54.5),
        ("Thurs to Sat: 6:00 to 14:00", 78),
        ("Sun 22:00-06:00", 0),
        ("Sat-Sun 00:00-24:00", 120),
    ],
)
def test_a_shift_may_be_written_in_several_ways(shift, first):
    assert solve(one({"shifts": shift})).activities[0].start == first


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (one({"shifts": ["06:00-14:00"]}), 'calendar "c": shifts: .* cannot be read.*"Mon-Fri'),
        (one({"shifts": ["Mon-Fry 6-14"]}), '"fry" is no day of the week'),
        (one({"shifts": ["Mon 22:00-30:00"]}), "a day ends at 24:00"),
        (one({"shifts": []}), "the list is empty"),
        (one({"shifts": ["Mon 6-14"]}, None), 'needs "start"'),
        (one({"shifts": ["Mon 6-14"], "breaks": [[1, 2]]}), 'under "holidays"'),
        (one({"shifts": ["Mon 6-14"]}, "9999-12-01", timezone="UTC"), "start: .* 9999"),
        (one({"holidays": [5]}), r"holidays: expected a date .* or \[from, to\]"),
        (one({"holidays": ["2027-03-02 10:00"]}), "expected a date"),
        (one({"holidays": ["2027-03-02"]}, None), 'needs "start"'),
        (one({}, timezone="Berlin"), 'timezone: unknown .* Did you mean "Europe/Berlin"'),
        (one({}, timezone="../etc/passwd"), "unknown time zone"),
        (one({}, timezone="Europe"), "unknown time zone"),
        (one({}, None, timezone="UTC"), 'needs "start"'),
        (one({}, work={"calendar": ["c", "d"]}), 'unknown calendar "d"'),
        (one({}, resources={"r": {"capacity": None, "calendar": "c"}}), "needs a capacity"),
    ],
)
def test_a_bad_value_gets_its_place_and_its_cure(data, message):
    with pytest.raises(csched.InputError, match=message):
        csched.from_dict(data)


def test_a_holiday_is_the_whole_local_day_and_may_be_past():
    holidays = [date(2027, 1, 1), "2027-03-27", datetime(2027, 3, 28)]
    data = one({"holidays": holidays}, "2027-03-27T06:00", timezone="Europe/Berlin")
    assert solve(data).activities[0].start == 18 + 23


def test_a_date_with_an_offset_keeps_it_and_one_without_is_local():
    data = one({}, "2027-07-01T00:00+00:00", timezone="Europe/Berlin")
    data["activities"] = {
        "local": {"duration": 0, "release": "2027-07-01 12:00"},
        "utc": {"duration": 0, "release": "2027-07-01 12:00+00:00"},
    }
    assert [entry.start for entry in solve(data).activities] == [10, 12]


def test_a_result_says_so_if_it_outlasts_the_clock_changes_that_are_followed():
    data = one({"shifts": "Mon 6-14"}, timezone="Europe/Berlin", work={"interruptible": True})
    assert solve(data).notes == ()
    data["activities"]["a"]["duration"] = 8 * 200
    assert "ignore changes of the clocks" in solve(data).notes[0]
    assert solve(data | {"horizon": "2032-01-01 12:00"}).notes == ()


FULL = {
    "start": "2027-03-22T00:00",
    "timezone": "Europe/Berlin",
    "calendars": {
        "day, early": {"shifts": ["Mon, Tue 06:00-14:00", "Wed-Sun 06:20-14:00"]},
        "closed": {"holidays": ["2027-03-23", ["2027-03-25 12:00", "2027-03-26 09:00"]]},
    },
    "resources": {"crew": {"capacity": 1, "calendar": "day, early", "released_in_breaks": True}},
    "units": {"mill": {"calendar": ["day, early", "closed"]}},
    "activities": {
        "grind": {"unit": "mill", "duration": 40, "interruptible": True, "uses": {"crew": 1}},
        "sweep": {"duration": 8, "uses": {"crew": 1}},
    },
}


def test_the_crew_does_other_work_while_the_mill_pauses():
    result = solve(FULL)
    assert (result.status, [entry.start for entry in result.activities]) == ("optimal", [6, 30])


@pytest.mark.parametrize("name", ["p.yaml", "p.json", "p.xlsx", "tables/"])
def test_they_survive_a_file(tmp_path, name):
    csched.write(problem := csched.from_dict(FULL), f"{tmp_path}/{name}")
    assert csched.read(tmp_path / name) == problem


def test_a_zone_from_python_survives_a_file():
    start = datetime(2027, 3, 22, tzinfo=ZoneInfo("Europe/Berlin"))
    problem = csched.from_dict(one({"shifts": "Mon 6-14"}, start))
    assert csched.from_dict(problem.to_dict()) == problem


def test_the_builder_takes_them():
    model = csched.Model(start="2027-03-22T00:00", timezone="Europe/Berlin")
    for name, keys in FULL["calendars"].items():
        model.add_calendar(name, **keys)
    model.add_resource("crew", 1, calendar="day, early", released_in_breaks=True)
    model.add_unit("mill", calendar=["day, early", "closed"])
    for name, keys in FULL["activities"].items():
        model.add_activity(name, **keys)
    assert model.build() == csched.from_dict(FULL)


def test_a_crew_that_stays_on_a_paused_job_cannot_go_home():
    data = FULL | {"resources": {"crew": {"capacity": 1, "calendar": "day, early"}}}
    result = solve(data)
    assert result.status == "infeasible"
    assert any("outside the breaks of day, early" in line for line in result.reasons)
    assert any("the shifts Mon, Tue 06:00-14:00" in line for line in result.reasons)


def test_rescheduling_lends_the_crew_of_paused_work():
    problem = csched.from_dict(FULL)
    result = csched.reschedule(problem, solve(FULL), now="2027-03-22 20:00", workers=1)
    assert (result.status, [entry.start for entry in result.activities]) == ("optimal", [6, 30])


@pytest.mark.parametrize("method", ["auto", "grid", "decompose"])
def test_a_plant_releases_its_crew_too(method):
    task = {"batch": 1, "uses": {"crew": 1}, "interruptible": True}
    data = {
        "calendars": {"day": {"breaks": [[2, 5]]}},
        "resources": {"crew": {"capacity": 1, "released_in_breaks": True}},
        "units": {"mill": {"calendar": "day"}, "sieve": {}},
        "materials": {"flour": {}, "bran": {}},
        "tasks": {
            "grind": task | {"unit": "mill", "duration": 4, "outputs": {"flour": 1}},
            "sift": task | {"unit": "sieve", "duration": 3, "outputs": {"bran": 1}},
        },
        "orders": {name: {"material": name, "amount": 1} for name in ("flour", "bran")},
    }
    assert optimum(data, method=method, time_limit=10) == 7


def test_a_range_of_holidays_that_leaves_its_last_day_open_gets_a_warning():
    with pytest.warns(csched.InputWarning, match="leaves its last day open"):
        csched.from_dict(one({"holidays": ["2027-03-02", ["2027-12-22", "2027-12-26"]]}))


def crewed(activities):
    crew = {"capacity": 1, "calendar": "day"}
    day = {"breaks": [[4, 20]], "period": 24}
    return {"calendars": {"day": day}, "resources": {"crew": crew}, "activities": activities}


def crew_for(duration):
    return {"duration": duration, "uses": {"crew": 1}}


def test_a_mode_that_fits_no_shift_of_its_resource_is_dropped():
    data = crewed({"a": {"modes": [crew_for(9), crew_for(8)]}})
    assert [mode.least for mode in lower(csched.from_dict(data)).intervals[0].modes] == [8]
    assert optimum(data) == 28  # the shift runs across the end of the period


def test_work_that_fits_no_shift_of_its_resource_is_infeasible_without_a_search():
    assert solve(crewed({"a": crew_for(9)}), method="rules").status == "infeasible"


def test_a_heuristic_gives_a_mode_up_after_one_period():
    """Each resource has room for the first mode, but never both at once."""
    modes = [{"duration": 1, "uses": {"crew": 1, "crane": 1}}, crew_for(2)]
    data = crewed({f"a{k}": {"modes": modes, "release": k} for k in range(200)})
    data["calendars"]["noon"] = {"breaks": [[0, 8], [16, 24]], "period": 24}
    data["resources"]["crane"] = {"capacity": 1, "calendar": "noon"}
    assert solve(data, method="rules", work_limit=0.1, workers=1).objective is not None

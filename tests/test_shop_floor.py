"""Crewed changeovers, cleaning, holds, loads, swaps and prices in problems, at their edges."""

import math
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

import csched
from csched._core.calendar import Calendar
from csched._core.propagators.meter import cheapest
from csched._core.tariff import Tariff
from csched.lowering.decode import decode_changeovers
from csched.lowering.lower import lower
from csched.lowering.recode import recode
from csched.solvers.bounds.simple import simple_bound
from tests.support import optimum, solve

pytestmark = pytest.mark.filterwarnings("ignore::csched.InputWarning")


def on(unit, duration, **keys):
    return {"unit": unit, "duration": duration, **keys}


def cleaned(count, **cleaning):
    units = {"u": {"cleaning": {"duration": 3, **cleaning}}}
    return {"units": units, "activities": {"a": on("u", 2, count=count)}}


OVEN = {
    "units": {"u": {"load": 2.5}},
    "activities": {"a": on("u", 4, count=7, size=1.25), "b": on("u", [1, 9], count=2, size=1.25)},
}


@pytest.mark.parametrize(
    ("data", "value"),
    [(cleaned(7, every_batches=2), 23), (cleaned(6, every_time=7), 15), (OVEN, 17)],
)
def test_the_simple_bound_counts_cleanings_and_loads(data, value):
    assert simple_bound(lower(csched.from_dict(data))) == optimum(data) == value


def test_an_activity_longer_than_the_time_between_cleanings_cannot_run():
    assert solve(cleaned(1, every_time=1)).status == "infeasible"


def test_no_cleaning_is_listed_that_is_not_needed():
    data = cleaned(6, every_batches=3)
    data["activities"] |= {"long": {"duration": 90}}
    entries = [
        {"name": f"a#{k + 1}", "unit": "u", "start": 5 * k, "end": 5 * k + 2} for k in range(6)
    ]
    washes = [
        {"unit": "u", "before": own["name"], "start": own["start"] - 3, "end": own["start"]}
        for own in entries[1:]
    ]
    start = {"activities": [*entries, {"name": "long", "start": 0, "end": 90}]}
    given = csched.Result.from_dict(start | {"changeovers": washes})
    schedule = recode(
        instance := lower(csched.from_dict(data)), given.activities, given.changeovers
    )
    assert [own.before for own in decode_changeovers(instance, schedule)] == ["a#4"]


def test_a_load_has_the_longest_setup_of_its_members():
    work = {name: on("u", 2, family="f", setup=setup) for name, setup in (("a", 1), ("b", 4))}
    assert optimum({"units": {"u": {"load": 2}}, "activities": work}) == 6


def test_work_that_is_too_large_for_one_oven_takes_the_other():
    units = {"small": {"load": 1}, "large": {"load": 4, "ready": 5}}
    assert optimum({"units": units, "activities": {"a": on(["small", "large"], 2, size=3)}}) == 7


def test_what_waits_in_its_unit_arrives_when_it_leaves():
    work = {
        "make": on("u", 2, deadline=2, hold=9, produces={"m": 1}),
        "take": {"duration": 1, "release": 7, "consumes": {"m": 1}},
    }
    result = solve({"units": ["u"], "materials": {"m": {"max": 0}}, "activities": work})
    assert [(entry.end, entry.leaves) for entry in result.activities] == [(2, 7), (8, None)]


def crossing(second):
    """Two batches that could change units at hour 3."""
    work = {
        "a1": on("u", 3, produces={"a": 1}),
        "a2": on("v", 2, consumes={"a": 1}),
        "b1": on("v", 3, produces={second: 1}),
        "b2": on("u", 2, consumes={second: 1}),
    }
    materials = {name: {"max": 0} for name in "ab"}
    return {"swaps": False, "units": ["u", "v"], "materials": materials, "activities": work}


def test_units_swap_unless_each_can_keep_what_it_made():
    assert (optimum(crossing("b")), optimum(crossing("a"))) == (10, 5)


def test_a_price_in_a_file_of_seconds_is_not_crept_along():
    price = {"steps": [[0, 3], ["22 h", 1]], "period": "24 h"}
    work = {f"a{k}": {"duration": 3601 + k, "uses": {"power": 1}} for k in range(3)}
    data = {"time_unit": "s", "objective": "cost", "activities": work}
    assert optimum(data | {"resources": {"power": {"capacity": 1, "price": price}}}) == 10806


def test_one_price_for_work_of_one_length_leaves_every_method_able():
    work = {"a": {"duration": 1.5, "uses": {"power": 0.5}}}
    resources = {"power": {"capacity": 1, "price": 0.3}}
    data = {"objective": "cost", "resources": resources, "activities": work}
    assert optimum(data, method="milp") == pytest.approx(0.225)


def test_a_start_pays_for_work_that_might_have_had_no_length():
    resources = {"r": {"capacity": 2, "price": [[0, 3], [4, 1]]}}
    work = {"a": {"duration": [0, 2], "uses": {"r": 2}}, "b": {"duration": 1, "uses": {"r": 1}}}
    start = [{"name": "a", "start": 0, "end": 2}, {"name": "b", "start": 5, "end": 6}]
    data = {"horizon": 8, "objective": "cost", "resources": resources, "activities": work}
    assert optimum(data, start_from={"activities": start}) == 1


@st.composite
def patterns(draw, kind, highest):
    times = sorted({0, *draw(st.lists(st.integers(1, 11), max_size=4))})
    levels = [draw(st.integers(0, highest)) for _ in times]
    return kind(times, levels, draw(st.sampled_from([0, 12, 24, 13])))


@given(
    patterns(Tariff, 5),
    st.none() | patterns(Calendar, 1),
    st.integers(0, 9),
    st.booleans(),
    st.integers(0, 30),
    st.integers(0, 90),
)
def test_the_cheapest_start_is_that_of_trying_each(tariff, calendar, least, pauses, first, room):
    spans = [(start, start + least) for start in range(first, first + room + 1)]
    if calendar is not None:
        spans = [calendar.earliest(*span, least, 2**61, pauses) for span in spans]
    fitting = [span for span in spans if span and span[0] <= first + room]
    costs = [sum(tariff.piece(time)[2] for time in range(*span)) for span in fitting]
    assert cheapest(tariff, calendar, least, pauses, first, first + room) == min(costs, default=0)


def test_in_real_time_a_relaxation_gives_the_bound():
    data = cleaned(3, every_batches=2) | {"objective": "squared_lateness"}
    data["activities"]["a"]["due"] = 0
    result = solve(data, time_limit=5)
    assert (result.status, result.objective) == ("feasible", 4 + 16 + 81)
    assert result.bound == pytest.approx(4 + 16 + 36)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (OVEN | {"activities": {"a": on("u", 1, size=3)}}, '"a": size: 3 is more than the load'),
        (OVEN | {"activities": {"a": on("u", 1, hold=1)}}, '"a": hold: nothing can wait in "u"'),
        (OVEN | {"units": {"u": {"load": 0}}}, "load: must be more than 0"),
        (OVEN | {"units": {"u": {"cleaning": 3}}}, "cleaning: expected a map.*every_batches"),
        (OVEN | {"activities": {"a": {"duration": 1, "hold": True}}}, "hold: expected .* or .inf"),
        (cleaned(1), "cleaning: say when it is due"),
        (cleaned(1, every_batches=0), "every_batches: must be more than 0"),
        (cleaned(1, every_batches=1.5), "every_batches: .*whole"),
        (OVEN | {"resources": {"r": {"capacity": 1, "price": math.inf}}}, "price: .*finite"),
        (OVEN | {"resources": {"r": {"capacity": 1, "price": -1}}}, "price: .*negative"),
    ],
)
def test_a_bad_value_gets_its_place_and_its_cure(data, message):
    with pytest.raises(csched.InputError, match=message):
        csched.from_dict(data)


def test_the_keys_and_the_result_survive_pickling():
    problem = csched.from_dict(cleaned(3, every_batches=2))
    result = csched.solve(problem)
    assert result.changeovers and pickle.loads(pickle.dumps((problem, result))) == (problem, result)

"""What the checker says of each kind of broken rule."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import csched
from csched.checking.breaks import BreakFinder, breaks_touching

PROBLEM = {
    "horizon": 30,
    "calendars": {"lunch": {"breaks": [[12, 13]], "period": 24}},
    "units": {
        "mixer": {"changeovers": {"mix": {"rinse": 2}}, "connects_to": ["line"]},
        "line": {},
        "spare": {},
    },
    "resources": {"crew": {"capacity": [[0, 2], [20, 1]]}},
    "materials": {"base": {"max": 10}, "waste": {}},
    "stores": {"yard": {"holds": ["base", "waste"], "max": 12}},
    "activities": {
        "mix": {"unit": "mixer", "duration": 2, "release": 1, "produces": {"base": 10}},
        "rinse": {"unit": "mixer", "duration": 1, "deadline": 25, "produces": {"waste": 5}},
        "pack": {"unit": ["line", "spare"], "duration": 3, "consumes": {"base": 10}},
        "test": {"duration": 2, "uses": {"crew": 2}, "calendar": "lunch"},
    },
    "lags": [{"from": "mix", "to": "pack", "min": -5, "max": 4, "piped": True}],
}
VALID = {
    "mix": ("mixer", 1, 3),
    "rinse": ("mixer", 5, 6),
    "pack": ("line", 3, 6),
    "test": (None, 0, 2),
}


def rules(changes, **claims):
    rows = [
        dict(zip(("name", "unit", "start", "end"), (name, *row), strict=True))
        for name, row in (VALID | changes).items()
        if row
    ]
    return [v.rule for v in csched.check(csched.from_dict(PROBLEM), {"activities": rows, **claims})]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"test": None}, ["activity"]),
        ({"other": (None, 0, 1)}, ["activity"]),
        ({"test": ("line", 0, 2)}, ["mode"]),
        ({"mix": ("mixer", 0, 2)}, ["release"]),
        ({"rinse": ("mixer", 25, 26)}, ["deadline"]),
        ({"rinse": ("mixer", 30, 31)}, ["deadline", "horizon"]),
        ({"test": (None, 0.5, 2.5)}, ["tick"]),
        ({"test": (None, 0, 3)}, ["duration"]),
        ({"test": (None, 11, 13)}, ["break"]),
        ({"test": (None, 19, 21)}, ["resource"]),
        ({"rinse": ("mixer", 4, 5)}, ["changeover"]),
        ({"rinse": ("mixer", 2, 3)}, ["unit"]),
        ({"pack": ("spare", 3, 6)}, ["piping"]),
        ({"pack": ("line", 2, 5)}, ["shortage"]),
        ({"pack": ("line", 8, 11)}, ["lag", "overflow"]),
    ],
)
def test_each_rule_is_named(changes, expected):
    assert rules(changes) == expected


def test_claims_are_checked():
    assert rules({}, objective=6, terms={"makespan": 6}) == []
    assert rules({}, objective=5) == ["objective"]
    assert rules({}, terms={"makespan": 7}) == ["objective"]


def test_a_result_without_a_schedule_is_not_valid():
    problem = csched.from_dict({"activities": {}})
    assert "no schedule" in str(csched.check(problem, {"status": "unknown"})[0])


def test_an_activity_listed_twice():
    row = {"name": "a", "start": 0, "end": 1}
    problem = csched.from_dict({"activities": {"a": {"duration": 1}}})
    assert "twice" in str(csched.check(problem, {"activities": [row, row]})[0])


def test_zero_length_activities_may_be_listed_in_any_order():
    problem = csched.from_dict(
        {
            "units": {"u": {"changeovers": {"a": {"b": 1}}}},
            "activities": {name: {"unit": "u", "duration": 0} for name in "ab"},
        }
    )
    rows = [{"name": name, "unit": "u", "start": 0, "end": 0} for name in "ab"]
    assert csched.check(problem, {"activities": rows}) == []


def judged(data, rows):
    entries = [{"name": name, "start": start, "end": end} for name, (start, end) in rows.items()]
    return [v.rule for v in csched.check(csched.from_dict(data), {"activities": entries})]


@pytest.mark.parametrize("tick", [1, 0.5, 2**31, 2**47])
@pytest.mark.parametrize("use", [1, 0.25, 2**30, 2**32, 2**48])
def test_a_load_is_exact_in_numbers_of_any_size(tick, use):
    activity = {"duration": 2 * tick, "due": tick, "uses": {"crew": use}}
    activities = dict.fromkeys("abc", activity)
    data = {"resources": {"crew": 2 * use, "steam": 1}, "activities": activities}
    for start, expected in ((2, []), (1, ["resource"])):
        rows = {"a": (0, 2), "b": (1, 3), "c": (start, start + 2)}
        assert judged(data, {k: (a * tick, b * tick) for k, (a, b) in rows.items()}) == expected


@pytest.mark.parametrize("base", [0, 2**31, 2**63, 2**64, 10**30])
def test_a_lag_is_exact_at_times_of_any_size(base):
    activities = {"a": {"duration": 2}, "b": {"duration": 2}}
    data = {"activities": activities, "lags": [{"from": "a", "to": "b", "min": 1, "max": 2}]}
    for wait, expected in ((0, ["lag"]), (1, []), (2, []), (3, ["lag"])):
        rows = {"a": (base, base + 2), "b": (base + 2 + wait, base + 4 + wait)}
        assert judged(data, rows) == expected


def test_a_lag_of_an_unknown_type_is_refused():
    problem = csched.from_dict(PROBLEM)
    problem = replace(problem, lags=(replace(problem.lags[0], type="middle-start"),))
    keys = ("name", "unit", "start", "end")
    rows = [dict(zip(keys, (name, *row), strict=True)) for name, row in VALID.items()]
    with pytest.raises(NotImplementedError, match="middle-start"):
        csched.check(problem, {"activities": rows})


@given(st.fractions(0, 40, max_denominator=3), st.fractions(0, 12, max_denominator=3))
def test_whole_breaks_are_found_between_times_that_are_not_whole(start, length):
    calendar = {"breaks": [[2, 3], [5, 9]], "period": 10}
    problem = csched.from_dict({"calendars": {"c": calendar}, "activities": {"a": {"duration": 1}}})
    spans = ((low + k, high + k) for k in range(0, 60, 10) for low, high in calendar["breaks"])
    touching = [(low, high) for low, high in spans if low <= start + length and start < high]
    assert breaks_touching(BreakFinder(problem).of("c"), start, start + length) == touching

"""What the checker says of each kind of broken rule."""

import pytest

import csched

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

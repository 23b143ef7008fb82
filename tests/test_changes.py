"""What differs between two results, and how times are worded."""

import pytest

import csched
from csched.report.changes import compare
from csched.report.wording import Wording

DUES = {"slips": 4, "mends": 4, "worse": 1, "better": 1, "same": 9, "rush": 5}
PLANT = csched.from_dict(
    {
        "start": "2027-03-01T06:00",
        "units": ["a", "b"],
        "materials": {"jam": {}},
        "tasks": {"cook": {"unit": ["a", "b"], "batch": [1, 9], "duration": 1}},
        "orders": {name: {"material": "jam", "amount": 1, "due": due} for name, due in DUES.items()}
        | {name: {"material": "jam", "amount": 1, "skip_cost": 1} for name in ("lost", "won")},
    }
)


def plan(batches, **deliveries):
    keys = ("name", "unit", "start", "end", "amount")
    return csched.Result.from_dict(
        {
            "activities": [dict(zip(keys, row, strict=True), task="cook") for row in batches],
            "deliveries": [{"order": n, "time": t, "amount": 1} for n, t in deliveries.items()],
        }
    )


def test_two_plans_are_compared_in_the_planners_terms():
    kept, tomorrow = ("k", "a", 0, 1, 5), ("m", "a", 26, 27, 5)
    old = plan(
        [kept, ("m", "a", 1, 2, 5), ("r", "a", 2, 3, 5), ("d", "a", 3, 4, 5), ("u", "a", 4, 5, 5)],
        slips=4, mends=5, worse=2, better=3, same=2, lost=1, gone=1,
    )  # fmt: skip
    new = plan(
        [kept, ("r", "a", 2, 3.5, 6), ("u", "b", 4, 5, 4), ("n", "b", 5, 6, 2), tomorrow],
        slips=5.5, mends=4, worse=3, better=2, same=8, rush=6, won=2,
    )  # fmt: skip
    assert compare(PLANT, old, new).lines() == [
        "orders: 1 now late, 1 now unfilled, 1 later still, 1 new, 1 now on time, 1 now filled, "
        "1 less late, 1 cancelled",
        "batches: 1 added, 1 dropped, 2 moved, 2 resized, 1 unchanged",
        "order slips is now 1 h 30 min late (Mon 2027-03-01 11:30), and was on time",
        "order lost is no longer filled",
        "order worse is now 2 h late (Mon 2027-03-01 09:00), and was 1 h late",
        "order rush is new: Mon 2027-03-01 12:00, 1 h late",
        "order mends is now on time (Mon 2027-03-01 10:00), and was 1 h late",
        "order won is now filled: Mon 2027-03-01 08:00",
        "order better is now 1 h late (Mon 2027-03-01 08:00), and was 2 h late",
        "order gone has left the file",
        "r has the amount 6, not 5",
        "d is dropped: it was 5, Mon 2027-03-01 09:00 to 10:00 on a",
        "u moves from a to b, and has the amount 4, not 5",
        "n is new: 2, Mon 2027-03-01 11:00 to 12:00 on b",
        "m starts 1 d 1 h later, at Tue 2027-03-02 08:00",
    ]
    assert not compare(PLANT, new, new) and compare(PLANT, new, new).lines() == []


def test_two_schedules_of_a_problem_are_compared():
    work = {"a": {"duration": 2, "due": 3}, "b": {"duration": 1, "count": 1}, "c": {"duration": 1}}
    old, new = (
        csched.Result.from_dict(
            {"activities": [{"name": n, "start": a, "end": b} for n, a, b in rows]}
        )
        for rows in (
            [("a", 0, 2), ("b", 0, 1), ("c", 0, 1)],
            [("a", 2, 4), ("b#1", 0, 1), ("c", 0, 2)],
        )
    )
    assert compare(csched.from_dict({"activities": work}), old, new).lines() == [
        "due dates: 1 now late",
        "activities: 2 moved, 1 unchanged",
        "a is now 1 h late (4), and was on time",
        "c ends 1 h later, at 2",
        "a starts 2 h later, at 2",
    ]


@pytest.mark.parametrize(
    ("hours", "text"),
    [(0, "0 h"), (1 / 180, "20 s"), (0.5, "30 min"), (2.25, "2 h 15 min"), (47.9, "2 d")],
)
def test_lengths_are_worded_in_two_parts(hours, text):
    assert Wording(PLANT).length(hours) == text

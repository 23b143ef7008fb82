"""Serial schedule generation: its schedules are valid, and its bound is true."""

import math

from hypothesis import given
from hypothesis import strategies as st

import csched
from csched.lowering.decode import decode
from csched.lowering.lower import lower
from csched.model.records import LAG_TYPES
from csched.runtime.incumbent import Incumbent
from csched.solvers import serial


@st.composite
def projects(draw):
    """Their lags have no cycle."""
    names = draw(st.permutations([f"a{k}" for k in range(draw(st.integers(1, 7)))]))
    activities = {
        name: {
            "duration": draw(st.integers(0, 5)),
            "release": draw(st.sampled_from([0, 0, 0, 4])),
            "deadline": draw(st.sampled_from([None] * 9 + [9])),
            "uses": draw(st.dictionaries(st.sampled_from("rs"), st.integers(1, 3))),
        }
        for name in sorted(names)
    }
    pairs = [(first, second) for k, first in enumerate(names) for second in names[k + 1 :]]
    types, leasts = st.sampled_from(LAG_TYPES), st.integers(-6, 3)
    lags = [
        {"from": first, "to": second, "type": draw(types), "min": draw(leasts)}
        for first, second in pairs
        if not draw(st.integers(0, 3))
    ]
    resources = {"r": 3, "s": draw(st.integers(2, 5))}
    return csched.from_dict({"resources": resources, "activities": activities, "lags": lags})


def searched(problem):
    instance = lower(problem)
    serial.settles(instance, incumbent := Incumbent(instance, math.inf))
    return instance, incumbent


@given(projects())
def test_the_optimum_lies_between_its_bound_and_its_checked_schedule(problem):
    instance, incumbent = searched(problem)
    optimum = csched.solve(problem, method="learn", workers=1).objective
    assert incumbent.bound <= (math.inf if optimum is None else optimum)
    if incumbent.best is not None:
        entries = decode(instance, incumbent.best)
        claim = {
            "objective": incumbent.best.value,
            "activities": [e.declared.write(e) for e in entries],
        }
        assert csched.check(problem, claim) == []
    assert csched.solve(problem, workers=1).objective == optimum


def test_it_settles_by_a_pair_that_cannot_overlap_and_by_energy():
    def bound(**uses):
        work = {name: {"duration": 2, "uses": {"r": amount}} for name, amount in uses.items()}
        incumbent = searched(csched.from_dict({"resources": {"r": 4}, "activities": work}))[1]
        return incumbent.proved and incumbent.bound

    assert (bound(a=3, b=2), bound(a=2, b=2, c=2, d=2)) == (4, 4)

"""The quick ways for small projects: their schedules are valid, and their claims true."""

import math
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import csched
from csched._core.projects.cutsets import search_cutsets
from csched._core.projects.forbidden_sets import search_forbidden_sets
from csched.lowering.decode import decode
from csched.lowering.lower import lower
from csched.model.records import LAG_TYPES
from csched.runtime.incumbent import Incumbent
from csched.solvers import projects


def random_project(seed, has_lags, most=14):
    """Without `has_lags` it has only precedences, and no dates."""
    rng = Random(seed)
    names = [f"a{k}" for k in range(rng.randint(1, most))]
    resources = {name: rng.choice([3, 4, 7, 8, 10]) for name in "rst"[: rng.randint(1, 3)]}
    largest, longest = rng.choice([2, 3, 3, 5]), rng.choice([2, 5, 9])
    activities = {
        name: {
            "duration": rng.randint(0, longest),
            "uses": {own: rng.randint(0, min(largest, top)) for own, top in resources.items()},
        }
        for name in rng.sample(names, len(names))
    }
    pairs = [(first, second) for k, first in enumerate(names) for second in names[k + 1 :]]
    chosen = rng.sample(pairs, min(len(pairs), rng.randint(0, 3 * len(names) // 2)))
    lags = [{"from": first, "to": second} for first, second in chosen]
    for lag in lags if has_lags else ():
        lag |= {"type": rng.choice(LAG_TYPES), "min": rng.randint(-6, 3)}
        lag |= {"max": lag["min"] + rng.randint(0, 12)} if rng.random() < 0.3 else {}
    for activity in activities.values() if has_lags else ():
        activity |= rng.choice([{"release": 4}, {"deadline": 14}, *[{}] * 8])
    objective = {"makespan": rng.choice([1, 1, 3])}
    return csched.from_dict(
        {"resources": resources, "activities": activities, "lags": lags, "objective": objective}
    )


def searched(problem):
    instance = lower(problem)
    projects.settles(instance, incumbent := Incumbent(instance, math.inf))
    return instance, incumbent


def arguments(instance):
    capacities = [own.capacity.lowest for own in instance.cumulatives]
    return instance.mode_table["least"], instance.mode_table["pulses"], capacities, instance.arcs


def makespan(lengths, starts):
    return starts and max(start + length for start, length in zip(starts, lengths, strict=True))


@given(st.integers(0, 2**32), st.booleans())
def test_the_optimum_lies_between_their_bound_and_their_checked_schedule(seed, has_lags):
    instance, incumbent = searched(problem := random_project(seed, has_lags, most=11))
    optimum = csched.solve(problem, method="learn", workers=1, time_limit=None).objective
    found = None if incumbent.best is None else incumbent.best.value * instance.worth
    if incumbent.proved:
        assert found == optimum
    elif optimum is not None:
        assert incumbent.bound * instance.worth <= optimum
    if incumbent.best is not None:
        entries = [entry.declared.write(entry) for entry in decode(instance, incumbent.best)]
        assert csched.check(problem, {"objective": float(found), "activities": entries}) == []


@given(st.integers(0, 2**32))
def test_the_two_trees_agree_with_no_schedule_to_start_from(seed):
    instance = lower(random_project(seed, has_lags=False))
    project, intervals = arguments(instance), instance.interval_table
    dates = intervals["release"], intervals["deadline"]
    is_whole, starts = search_cutsets(*project, instance.horizon, 10**9)
    assert is_whole
    least = makespan(project[0], starts)
    assert makespan(project[0], search_cutsets(*project, least, 10**9)[1]) == least
    is_whole, starts = search_forbidden_sets(*project, *dates, least, 10**6)
    assert makespan(project[0], starts) == least or (starts is None and not is_whole)


def test_a_tree_that_runs_out_of_work_claims_nothing():
    project = [2, 3, 4, 5, 6], [((0, 1),)] * 5, [2], []
    assert search_cutsets(*project, 9, 1) == (False, None)
    assert search_forbidden_sets(*project, [0] * 5, [20] * 5, 9, 1) == (False, None)
    assert search_cutsets(*project, 9, 10**6) == (True, None)
    assert search_forbidden_sets(*project, [0] * 5, [20] * 5, 9, 10**6) == (True, None)


@pytest.mark.parametrize(
    ("capacities", "arcs"),
    [([1], [(1, 2, 1)]), ([1], [(0, 2, 0)]), ([1], [(1, 2, 0), (3, 0, 0)]), ([2**40] * 2, [])],
)
def test_cutsets_serve_only_precedences_and_amounts_that_fit_a_word(capacities, arcs):
    assert search_cutsets([1, 1], [(), ()], capacities, arcs, 5, 1000) is None


def test_cutsets_let_a_task_wait_for_a_later_one():
    """No schedule that starts all that fits is optimal here."""
    activities = {
        "long": {"duration": 4, "uses": {"r": 1}},
        "first": {"duration": 1},
        "short": {"duration": 1, "uses": {"r": 1}},
        "last": {"duration": 5},
    }
    lags = [{"from": "first", "to": "short"}, {"from": "short", "to": "last"}]
    problem = csched.from_dict({"resources": {"r": 1}, "activities": activities, "lags": lags})
    assert search_cutsets(*arguments(lower(problem)), 20, 10**6) == (True, [2, 0, 1, 2])


def test_they_settle_by_a_pair_that_cannot_overlap_and_by_energy():
    def bound(**uses):
        work = {name: {"duration": 2, "uses": {"r": amount}} for name, amount in uses.items()}
        incumbent = searched(csched.from_dict({"resources": {"r": 4}, "activities": work}))[1]
        return incumbent.proved and incumbent.bound

    assert (bound(a=3, b=2), bound(a=2, b=2, c=2, d=2)) == (4, 4)

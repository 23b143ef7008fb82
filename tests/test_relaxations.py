"""No relaxation passes the optimum, and each reaches it where it should."""

import math
from itertools import combinations, pairwise, permutations, product
from random import Random
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import csched
from csched._core.heavy_sets import HeavySets
from csched.ir.records import Schedule
from csched.lowering.lower import lower
from csched.presolve.pooling import with_pools
from csched.runtime.incumbent import Incumbent
from csched.solvers.bounds import ends, worker
from csched.solvers.bounds.probing import Probing
from csched.solvers.bounds.tour_cuts import halved_cuts, subtour_cuts
from csched.solvers.bounds.tours import Tours
from csched.solvers.local.prepared import PreparedInstance
from csched.testing.problem_data import problems
from csched.testing.rule_data import ruled_problems
from tests.brute_force import BruteForce
from tests.flow_lines import flow_lines
from tests.support import examples, fast_build_only, optimum, solve
from tests.test_heuristics import project
from tests.test_job_lists import in_series, makespan_of


def bound_of(data, best, buckets=4096, span=40, steps=40, by_sets=False):
    """With an incumbent far above the best, so that nothing holds a false bound back."""
    instance = with_pools(lower(csched.from_dict(data)))
    incumbent = Incumbent(instance, math.inf)
    incumbent.offer(Schedule([], [span], int(2 * abs(best) / instance.worth) + 20))
    incumbent.offer = lambda schedule: False
    relaxations = worker.Relaxations(PreparedInstance(instance), incumbent, by_sets)
    patch = mock.patch.multiple(ends, _MOST_BUCKETS=buckets, _FEWEST_BUCKETS=1)
    with patch, mock.patch.object(worker, "_SLICE", 20_000):
        for _ in range(steps):
            relaxations.step()
    return incumbent.bound * instance.worth


COARSENESS = st.sampled_from([2, 5, 12, 4096]), st.sampled_from([5, 20, 60])


@settings(max_examples=examples(150))
@given(problems() | ruled_problems(), *COARSENESS)
def test_no_bound_passes_the_brute_force(data, buckets, span):
    if isinstance(data["objective"], str):
        data["objective"] = {data["objective"]: 1}
    if (best := BruteForce(data).optimum()[0]) != "infeasible":
        assert bound_of(data, best, buckets, span) <= best + 1e-9


@settings(max_examples=examples(120))
@given(flow_lines(2, 5), *COARSENESS)
def test_no_bound_passes_the_engine_on_lines(data, buckets, span):
    if (best := solve(data, method="learn", time_limit=None, work_limit=0.3).objective) is not None:
        assert bound_of(data, best, buckets, span) <= best


@settings(max_examples=examples(100))
@given(problems(least=3) | ruled_problems())
def test_no_feasible_sets_pass_the_brute_force(data):
    data["objective"] = {"makespan": 1}
    if (best := BruteForce(data).optimum()[0]) != "infeasible":
        assert bound_of(data, best, by_sets=True) <= best


def test_feasible_sets_beat_the_loads_of_projects_and_never_their_optima():
    gains = 0
    for seed in range(examples(40)):
        best = optimum(data := project(seed, 6 + seed % 5))
        bound = bound_of(data, best, steps=500, by_sets=True)
        assert bound <= best
        gains += bound > bound_of(data, best)
    assert gains >= examples(40) / 4


@settings(max_examples=examples(100))
@given(st.integers(0, 2**32))
def test_a_heavy_set_is_found_just_if_there_is_one(seed):
    rng, size = Random(seed), 9
    demands = [[rng.choice([0, rng.randint(1, 9)]) for _ in range(3)] for _ in range(size)]
    conflicts = [[other for other in range(item) if rng.random() < 0.15] for item in range(size)]
    weights = [rng.randint(0, 20) for _ in range(size)]
    feasible = {
        items: sum(weights[item] for item in items)
        for count in range(size + 1)
        for items in combinations(range(size), count)
        if all(sum(demands[item][key] for item in items) <= 12 for key in range(3))
        and not any(other in items for item in items for other in conflicts[item])
    }
    sets, most = HeavySets([12] * 3, demands, conflicts), max(feasible.values())
    sets.begin(weights, most + 0.01)
    assert sets.search(10**6) == []
    sets.begin(weights, most - 0.01)
    assert {feasible[tuple(sorted(items))] for items in sets.search(10**6)} == {most}


def tours_of(size, most):
    """The arcs of every way to cover the nodes."""
    for order in permutations(range(1, size)):
        for ends_here in product((False, True), repeat=size - 2):
            if sum(ends_here) < most:
                steps = zip(order, (*ends_here, True), strict=True)
                yield [*pairwise([0, *(n for node, last in steps for n in (node, 0)[: 1 + last])])]


@settings(max_examples=examples(60))
@given(st.integers(0, 2**32), st.integers(3, 6), st.integers(1, 3))
def test_the_shortest_tours_are_found_and_proved(seed, size, most):
    rng = np.random.default_rng(seed)
    costs = rng.integers(0, rng.choice([3, 30, 10**9]), (size, size))
    costs[rng.random((size, size)) < 0.2] = 2**40
    best = min(sum(int(costs[arc]) for arc in arcs) for arcs in tours_of(size, most))
    cap = int(rng.choice([2 * best + 5, best])) if best < 2**39 else 1000
    tours = Tours(costs, most, cap)
    assert all(tours.bound <= best for _ in tours.search())
    assert min(best, cap) * (1 - 1e-6) <= tours.bound <= best


@pytest.mark.parametrize("most", [1, 2])
def test_no_cut_bars_a_tour(most):
    size, rng, halved = 6, Random(0), 0
    ways = np.zeros((len(arcs := list(tours_of(size, most))), size, size), int)
    for way, own in zip(ways, arcs, strict=True):
        way[tuple(zip(*own, strict=True))] = 1
    for _ in range(400):
        flows = {}
        for _ in range(2):
            successors = [0]
            while any(a == b for a, b in enumerate(successors)):
                successors = rng.sample(range(size), size)
            for arc in rng.choice(arcs) if rng.random() < 0.2 else enumerate(successors):
                flows[arc] = flows.get(arc, 0) + 0.5
        known = list(subtour_cuts(flows, size, most))
        cuts = list(halved_cuts(flows, size, most, known))
        halved += len(cuts)
        for cut in (*known, *cuts):
            assert (ways * cut.entries).sum(axis=(1, 2)).max() <= cut.limit
            assert sum(flow * cut.entries[arc] for arc, flow in flows.items()) > cut.limit
    assert halved > 10


def wheel(size):
    rng, names = Random(size), [f"p{k}" for k in range(size)]
    times = {
        a: {b: rng.choice([rng.randint(5, 90), 99999]) for b in names if b != a} for a in names
    }
    return {
        "objective": "changeover_time",
        "units": {"line": {"changeovers": times}},
        "activities": {name: {"unit": "line", "duration": rng.randint(1, 50)} for name in names},
    }


def test_a_circuit_meets_the_optimum_of_a_wheel():
    best = optimum(data := wheel(9), method="learn")
    assert bound_of(data, best, steps=200) == best


@fast_build_only
def test_a_wheel_of_fifty_products_is_proved():
    assert solve(wheel(50), time_limit=None, work_limit=3).status == "optimal"


def test_rigid_jobs_are_bounded_at_their_optimum():
    data, times = in_series(7, 4, "no wait")
    best = min(makespan_of(rows, "no wait") for rows in permutations(times))
    assert bound_of(data, best, steps=200) == best


def test_prices_come_near_the_optimum_of_early_and_late_jobs():
    rng = Random(1)
    activities = {
        f"j{k}": {"unit": "line", "duration": rng.randint(2, 9), "due": rng.randint(15, 30)}
        for k in range(8)
    }
    data = {"objective": {"tardiness": 2, "earliness": 1}, "units": ["line"]}
    best = optimum(data := data | {"activities": activities})
    assert 0.9 * best <= bound_of(data, best, span=80, steps=300) <= best


def test_heads_and_tails_add_to_a_machines_work():
    data, times = in_series(40, 3, "wait")
    for job, row in enumerate(times):
        data["activities"][f"{job}.1"]["duration"] = row[1] = 50
    least = min(row[0] for row in times) + 50 * len(times) + min(row[2] for row in times)
    assert least <= bound_of(data, least) <= optimum(data)


@settings(max_examples=examples(60))
@given(problems(least=3), st.integers(2, 60))
def test_probing_stops_at_the_optimum(data, excess):
    if (best := BruteForce(data).optimum()[0]) == "infeasible":
        return
    instance = with_pools(lower(csched.from_dict(data)))
    incumbent, least = Incumbent(instance, math.inf), round(best / instance.worth)
    incumbent.offer(Schedule([], [], least + excess))
    incumbent.raise_bound(-excess)
    probing = Probing(instance, incumbent)
    while probing.step():
        assert incumbent.bound <= least <= incumbent.best.value
    assert incumbent.bound >= least - 1


@pytest.mark.parametrize("release", range(9 * 10**14, 9 * 10**14 + 4))
def test_costs_that_cancel_leave_no_rounding_in_the_bound(release):
    activity = {"release": release, "duration": 1, "cost": -(100 * release // 101)}
    data = {"objective": {"cost": 101, "completion": 100}, "activities": {"a": activity}}
    best = 100 * (release + 1) + 101 * activity["cost"]
    assert bound_of(data, best, span=release) == best

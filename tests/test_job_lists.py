"""The search over a list of whole jobs: valid schedules, true values, and good ones."""

import math
from itertools import pairwise, permutations
from random import Random

import pytest
from hypothesis import given, settings

import csched
from csched._core.sequence.two_ended import TwoEndedBeam
from csched.checking.judge import judge
from csched.lowering.decode import decode
from csched.lowering.lower import lower
from csched.presolve.pooling import with_pools
from csched.runtime.incumbent import Incumbent
from csched.solvers.local.job_list import JobListSearch, _stated
from csched.solvers.local.prepared import PreparedInstance
from csched.testing.problem_data import problems
from tests.flow_lines import flow_line, flow_lines
from tests.support import SHARED, examples, fast_build_only, needs_shared, optimum


def searching(data):
    """A search, and its incumbent, to which every offer is checked."""
    problem = csched.from_dict(data)
    instance = with_pools(lower(problem))
    incumbent = Incumbent(instance, math.inf)
    offer = incumbent.offer

    def checked(schedule):
        verdict = judge(problem, decode(instance, schedule))
        assert verdict.violations == []
        has_instants = not all(instance.mode_table["least"])  # which may have a cheaper order
        assert verdict.objective <= schedule.value * instance.worth
        assert has_instants or verdict.objective == schedule.value * instance.worth
        return offer(schedule)

    incumbent.offer = checked
    return JobListSearch(PreparedInstance(instance), incumbent, 0), incumbent


def annealed(data, steps):
    search, incumbent = searching(data)
    for _ in range(steps):
        search.step()
    return incumbent.best and incumbent.best.value


@settings(max_examples=examples(150))
@given(flow_lines(2, 12))
def test_every_list_gives_a_valid_schedule(data):
    annealed(data, 3)


@settings(max_examples=examples(100))
@given(problems(least=3, most=8, horizon=64))
def test_any_lags_are_kept_or_refused(data):
    for key in ("materials", "stores", "alternatives"):
        data.pop(key, None)
    for activity in data["activities"].values():
        for record in (activity, *activity["modes"]):
            for key in ("consumes", "produces", "skip_cost"):
                record.pop(key, None)
    annealed(data, 2)


@fast_build_only
def test_most_small_lines_reach_their_optimum():
    pairs = [(annealed(data, 3), optimum(data)) for data in (flow_line(s, 4) for s in range(60))]
    pairs = [(found, best) for found, best in pairs if best != "infeasible"]
    assert sum(found is not None for found, _ in pairs) >= 0.9 * len(pairs)
    assert sum(found == best for found, best in pairs) >= 0.7 * len(pairs)


def in_series(jobs, stages, link):
    rng = Random(jobs)
    times = [[rng.randint(1, 30) for _ in range(stages)] for _ in range(jobs)]
    activities = {
        f"{j}.{k}": {"unit": f"u{k}", "duration": [time, None] if link == "blocking" else time}
        for j, row in enumerate(times)
        for k, time in enumerate(row)
    }
    most = None if link == "wait" else 0
    steps = [(f"{j}.{k}", f"{j}.{k + 1}") for j in range(jobs) for k in range(stages - 1)]
    lags = [{"from": a, "to": b, "max": most} for a, b in steps]
    return {
        "units": [f"u{k}" for k in range(stages)],
        "activities": activities,
        "lags": lags,
    }, times


def makespan_of(rows, link):
    free = [0] * (len(rows[0]) + 1)
    for row in rows:
        time = free[0]
        if link == "no wait":
            time = max(own - sum(row[:k]) for k, own in enumerate(free[:-1]))
        for k, length in enumerate(row):
            time = max(time, free[k]) + length
            free[k] = time = max(time, free[k + 1]) if link == "blocking" else time
    return free[-2]


@pytest.mark.parametrize("link", ["wait", "no wait", "blocking"])
def test_the_best_order_of_a_line_in_series_is_found(link):
    data, times = in_series(7, 4, link)
    assert annealed(data, 3) == min(makespan_of(rows, link) for rows in permutations(times))


def by_beam(data, breadth, by_gap, cutoff):
    """The order of the jobs after one pass, taken in small slices."""
    jobs, intervals = _stated(PreparedInstance(with_pools(lower(csched.from_dict(data)))))
    beam = TwoEndedBeam(jobs)
    beam.begin(breadth, by_gap)
    while (found := beam.search(500, cutoff)) is None:
        pass
    return [intervals[job][0] // len(intervals[job]) for job in found], beam.is_whole


@pytest.mark.parametrize("by_gap", [False, True])
@pytest.mark.parametrize("link", ["wait", "no wait", "blocking"])
def test_a_broad_beam_finds_the_best_order_and_nothing_below_it(link, by_gap):
    data, times = in_series(7, 4, link)
    best = min(makespan_of(rows, link) for rows in permutations(times))
    order, _ = by_beam(data, 5040, by_gap, 10_000)
    assert sorted(order) == list(range(7))
    assert makespan_of([times[job] for job in order], link) == best
    assert by_beam(data, 5040, by_gap, best) == ([], True)


@needs_shared
@fast_build_only
def test_the_beam_leaves_a_plateau_on_which_the_annealing_stays():
    """The annealing alone ends at 3025. The best order takes 2991."""
    data = csched.read(SHARED / "cases/public-formats/ta041_50x10.txt").to_dict()
    assert annealed(data, 400) <= 3010


@fast_build_only
@pytest.mark.parametrize("link", ["wait", "blocking"])
def test_a_crew_and_a_break_that_never_bind_cost_nothing(link):
    data, _ = in_series(30, 6, link)
    plain = annealed(data, 30)
    data["resources"], data["calendars"] = {"crew": 6}, {"late": {"breaks": [[2000, 2100]]}}
    for activity in data["activities"].values():
        activity |= {"uses": {"crew": 1}, "calendar": "late"}
    assert annealed(data, 30) <= 1.01 * plain


@pytest.mark.parametrize("seed", range(8))
def test_one_order_is_timed_at_the_least_cost(seed):
    rng, names = Random(seed), [f"j{k}" for k in range(7)]
    activities = {
        name: {
            "unit": "line",
            "duration": rng.randint(1, 9),
            "release": rng.randint(0, 9),
            "deadline": rng.randint(75, 80),
            "due": rng.randint(10, 90),
            "weight": rng.randint(0, 4),
            "earliness_weight": rng.randint(0, 4),
        }
        for name in names
    }
    data = {
        "objective": {"tardiness": 3, "earliness": 3, "completion": 1},
        "activities": activities,
    }
    data["units"] = {"line": {"setup": 1, "changeovers": {"j1": {"j2": 2}}}}
    search, incumbent = searching(data)
    search.offer_in_order(range(len(names)))
    in_order = data | {"lags": [{"from": a, "to": b} for a, b in pairwise(names)]}
    assert incumbent.best.value == optimum(in_order, method="learn")


def test_jobs_that_cross_are_left_to_other_searches():
    data, _ = in_series(6, 3, "wait")
    assert searching(data)[0].applies
    for lag in data["lags"][:6]:
        lag["from"], lag["to"] = lag["to"], lag["from"]
    assert not searching(data)[0].applies


def test_a_cost_that_every_mode_has_changes_nothing_but_the_value():
    data, _ = in_series(20, 3, "wait")
    data["objective"] = {"completion": 1, "cost": 1}
    plain = annealed(data, 4)
    for activity in data["activities"].values():
        activity["cost"] = -1000
    assert annealed(data, 4) == plain - 1000 * len(data["activities"])


def test_a_mode_that_fits_no_shift_of_its_crew_is_given_up_once():
    modes = [{"unit": "old", "duration": 9}, {"unit": "new", "duration": 8}]
    activities = {f"a{k}": {"uses": {"crew": 1}, "modes": modes, "due": k} for k in range(200)}
    crew = {"capacity": [[0, 2], [8, 0]], "period": 24}
    data = {"objective": "tardiness", "resources": {"crew": crew}, "units": ["old", "new"]}
    search, incumbent = searching(data | {"activities": activities})
    assert search.step()
    first = search.effort
    for _ in range(5):
        search.step()
    assert incumbent.best.value == sum(8 + 23 * k for k in range(200))
    assert search.effort - first < 5_000_000


@fast_build_only
def test_a_long_break_just_after_the_best_end_is_avoided():
    data, _ = in_series(30, 6, "blocking")
    plain = annealed(data, 30)
    data["calendars"] = {"late": {"breaks": [[plain + plain // 50, 3 * plain]]}}
    for activity in data["activities"].values():
        activity["calendar"] = "late"
    assert annealed(data, 30) <= 1.02 * plain

"""The heuristics prove nothing, but each schedule must be valid and rightly valued."""

import math
import random
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

import csched
from benchmarks.large_problems import families_on_lines, staged_plant
from csched._core.construct.evolution import Evolution
from csched.checking.judge import judge
from csched.ir.kinds import Kind
from csched.ir.records import Schedule
from csched.lowering.decode import decode
from csched.lowering.lower import lower
from csched.presolve.pooling import with_pools
from csched.presolve.subproblem import ScheduleArrays, Subproblem
from csched.runtime.incumbent import Incumbent
from csched.solvers.cp.worker import Learner
from csched.solvers.lns.neighbourhoods import Neighbourhoods
from csched.solvers.lns.rolling import Rolling
from csched.solvers.local import sequences
from csched.solvers.local.prepared import PreparedInstance
from csched.solvers.papers.rules import RulesWorker
from csched.testing.problem_data import problems
from tests.support import ROOT, fast_build_only, optimum, rule_cases, solve


def assert_valid(problem, instance, schedule):
    verdict = judge(problem, decode(instance, schedule))
    assert verdict.violations == []
    # The checker may find a cheaper order of zero-length jobs.
    assert verdict.objective <= schedule.value * instance.worth
    assert (
        Kind.TRANSITION_COST in instance.kinds
        or verdict.objective == schedule.value * instance.worth
    )


def watched(data):
    """Every offer to its incumbent is checked."""
    problem = csched.from_dict(data)
    instance = with_pools(lower(problem))
    incumbent, prepared = Incumbent(instance, math.inf), PreparedInstance(instance)
    offer = incumbent.offer
    incumbent.offer = lambda schedule: assert_valid(problem, instance, schedule) or offer(schedule)
    return problem, prepared, incumbent


def started(data):
    """With the first schedule that the rules find, if any."""
    problem, prepared, incumbent = watched(data)
    RulesWorker(prepared, incumbent, 0).step()
    return problem, prepared, incumbent


@given(problems(least=2, most=6, horizon=24, papers=True))
def test_rules_never_contradict_the_optimum(tally, data):
    tally.judge("rules", solve(data, method="rules", work_limit=0.003), optimum(data))


@given(problems(least=6, most=14, horizon=64), st.integers(2, 5))
def test_every_subproblem_fits_back_into_its_schedule(data, size):
    problem, prepared, incumbent = started(data)
    adopt = ScheduleArrays.adopt

    def checked(arrays, schedule, changed):
        assert_valid(problem, prepared.instance, schedule)
        adopt(arrays, schedule, changed)

    search = Neighbourhoods(prepared, incumbent, 0, size)
    with mock.patch.object(ScheduleArrays, "adopt", checked):
        for _ in range(30):
            search.step()


def test_a_tail_that_has_moved_to_a_calendar_is_not_shifted_into_a_break():
    data = {
        "calendars": {"late": {"breaks": [[0, 5]]}},
        "units": {"any": {}, "late": {"calendar": "late"}},
        "activities": {
            "first": {"modes": [{"duration": 5}, {"duration": 1}]},
            "second": {"duration": 1, "modes": [{"unit": "any"}, {"unit": "late"}]},
        },
    }
    problem = csched.from_dict(data)
    instance = lower(problem)
    arrays = ScheduleArrays(instance, Schedule([0, 0], [0, 5, 5, 6], 6), instance.arcs)
    assert arrays.can_shift
    arrays.adopt(Schedule([0, 1], [0, 5, 5, 6], 6), [1])
    part = Subproblem(arrays, [0], 0)
    incumbent = Incumbent(part.instance, math.inf)
    learner = Learner(part.instance, incumbent, 0)
    while not incumbent.proved:
        learner.step()
    assert_valid(problem, instance, part.merged(incumbent.best))


@given(problems(least=4, most=10, horizon=64), st.sampled_from(["list", "mirror", "shop", "lines"]))
def test_local_search_gives_valid_schedules(data, kind):
    names = list(data["activities"])
    pairs = [sorted((lag["from"][:2], lag["to"][:2]), key=names.index) for lag in data["lags"]]
    data["lags"] = [{"from": a, "to": b} for a, b in pairs if a != b and kind != "lines"]
    data.pop("stores", None)
    data["materials"] = {name: {"initial": 4} for name in data["materials"]}
    dropped = {"skip_cost"}
    if kind != "list":
        data["units"]["extra"] = {}
        data["calendars"] = {name: {} for name in data["calendars"]}
        data["objective"] = {"makespan": 2, "changeover_time": 1} if kind == "lines" else "makespan"
        dropped |= {"deadline", "consumes", "produces", "uses" if kind != "mirror" else "setup"}
        dropped |= {"release"} if kind != "shop" else set()
    if kind == "mirror":
        data["units"] = list(data["units"])
        data["resources"] = dict.fromkeys(data["resources"], 3)
    for activity in data["activities"].values():
        for record in (activity, *activity["modes"]):
            for key in dropped:
                record.pop(key, None)
        activity["unit"] = "extra" if kind == "lines" else None
    _, prepared, incumbent = started(data)
    with mock.patch.object(sequences, "_FIRST_ROUND", 50_000):
        search = sequences.LocalSearch(prepared, incumbent, 0)
    assert search.step() == (incumbent.best is not None)


@given(problems(least=6, most=12, horizon=64), st.integers(2, 4))
def test_windows_join_into_a_valid_schedule(data, size):
    _, prepared, incumbent = started(data)
    rolling = Rolling(prepared.instance, incumbent, 0, size)
    for _ in range(60):
        rolling.step()


@fast_build_only
def test_windows_schedule_a_long_campaign():
    data = csched.read(ROOT / "examples/batch-plant.yaml").to_dict()
    for activity in data["activities"].values():
        activity["count"] = 4 * activity.get("count", 1)
    data["materials"]["P1"]["initial"] *= 4
    supply = {"count": 3, "duration": 2, "produces": {"P2": 4, "P3": 10, "P5": 9}}
    data["activities"] |= {
        "supply": supply,
        "sample": {"count": 3, "duration": 1, "consumes": {"P14": 2}},
    }
    _, prepared, incumbent = started(data)
    rolling = Rolling(prepared.instance, incumbent, 0)
    while incumbent.best is None:
        assert rolling.step()


@fast_build_only
def test_paying_for_changeovers_among_many_jobs_builds_no_quadratic_engine():
    data, _ = families_on_lines(600, 4, 12, seed=0)
    data["objective"] = {"changeover_time": 1, "makespan": 1}
    with mock.patch("csched.solvers.cp.formulation.post_successors", None):
        assert solve(data, time_limit=None, work_limit=1).objective is not None


@fast_build_only
def test_a_pass_of_the_rules_grows_with_the_jobs():
    efforts = []
    for activities in (1_000, 8_000):
        _, prepared, incumbent = started(staged_plant(activities, seed=0))
        rules = RulesWorker(prepared, incumbent, 0)
        while incumbent.best is None:
            rules.step()
        efforts.append(rules.effort)
    assert efforts[1] < 8 * efforts[0]


def test_a_run_repeats_exactly():
    problem = csched.from_dict(staged_plant(150, seed=1))
    first, second = (
        csched.solve(problem, time_limit=None, work_limit=0.05, workers=1, seed=3) for _ in range(2)
    )
    assert first.status == "feasible"
    assert (first.activities, first.bound) == (second.activities, second.bound)


@fast_build_only
@pytest.mark.parametrize("seed", [0, 1])
def test_families_come_within_one_percent(seed):
    data, best = families_on_lines(1200, 4, 24, seed)
    result = solve(data, time_limit=None, work_limit=5)
    assert result.bound <= best <= result.objective <= 1.01 * best


@pytest.mark.parametrize("case", rule_cases(), ids=lambda case: case["name"])
def test_rules_find_a_schedule_for_each_rule(case):
    if csched.from_dict(case["problem"])._real_time:
        with pytest.raises(csched.UnsupportedError):
            solve(case["problem"], method="rules")
    else:
        result = solve(case["problem"], method="rules", work_limit=0.01)
        assert (result.objective is None) == (case["expect"] == "infeasible")


def project(seed, size):
    """With lags, machines, work of no length, and capacities that need one word or several."""
    rng = random.Random(seed)
    scale, count = rng.choice([1, 1, 10**9]), rng.randint(1, 4)
    activities = {
        f"a{k}": {
            "duration": rng.randint(0 if k % 3 else 1, 6),
            "unit": None if k % 3 else "u",
            "uses": {f"r{r}": scale * rng.randint(0, 5) + (scale > 1) for r in range(count)},
        }
        for k in range(size)
    }
    pairs = (sorted(rng.sample(range(size), 2)) for _ in range(size // 2))
    lags = [{"from": f"a{a}", "to": f"a{b}", "min": rng.choice([0, 0, 2])} for a, b in pairs]
    resources = {f"r{r}": 7 * scale + 1 for r in range(count)}
    return {"units": ["u"], "resources": resources, "activities": activities, "lags": lags}


def test_a_population_finds_valid_schedules_and_most_optima():
    hits = []
    for seed in range(30):
        problem, prepared, _ = watched(data := project(seed, 6 + seed // 5))
        kernel = Evolution(prepared.flat, seed, prepared.components, 200_000)
        kernel.search(600_000)
        assert kernel.rounds
        assert_valid(problem, prepared.instance, prepared.read(kernel))
        hits.append(kernel.best_value == optimum(data))
    assert sum(hits) >= 27


def test_work_of_no_length_on_a_unit_is_left_to_the_annealing():
    data = project(0, 9)
    assert isinstance(sequences.make_local_search(watched(data)[1], 0), Evolution)
    data["activities"]["a0"]["duration"] = 0
    assert not isinstance(sequences.make_local_search(watched(data)[1], 0), Evolution)

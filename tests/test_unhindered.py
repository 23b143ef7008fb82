"""Shops and projects keep their quick searches when a crew or a break is added."""

import math
from random import Random

import pytest

import csched
from csched.solvers.local.sequences import LocalSearch
from csched.solvers.local.unhindered import unhindered_search
from tests.support import examples, fast_build_only
from tests.test_heuristics import started


def job_shop(seed, jobs, machines):
    rng, units = Random(seed), [f"u{k}" for k in range(machines)]
    activities = {
        f"{job}.{step}": {"unit": unit, "duration": rng.randint(1, 30)}
        for job in range(jobs)
        for step, unit in enumerate(rng.sample(units, machines))
    }
    steps = [(job, step) for job in range(jobs) for step in range(1, machines)]
    lags = [{"from": f"{job}.{step - 1}", "to": f"{job}.{step}"} for job, step in steps]
    return {"units": units, "activities": activities, "lags": lags}


def hindered(seed):
    """A small shop or project, with any of a crew, its shifts, breaks, changeovers and choices."""
    rng = Random(seed)
    data = job_shop(seed, rng.randint(2, 5), rng.randint(1, 3))
    first, units = rng.choice([35, 60, 150]), data["units"]
    shifts = {"capacity": [[0, 3], [first, rng.randint(0, 2)]], "period": first + 9}
    data["resources"] = {"crew": rng.choice([2, 9, shifts])}
    data["calendars"] = {"days": {"breaks": [[first, first + 20]], "period": first + 20}}
    has_units, has_choices, has_breaks, has_changeovers = (rng.random() < 0.6 for _ in range(4))
    if has_changeovers:
        data["units"] = {unit: {"changeovers": {"a": {"b": 7}, "b": {"a": 2}}} for unit in units}
    for activity in data["activities"].values():
        activity |= {"uses": {"crew": rng.randint(0, 2)}, "family": rng.choice("abc")}
        if has_breaks:
            activity |= {"calendar": "days", "interruptible": rng.random() < 0.5}
        if has_choices or not has_units:
            del activity["unit"]
            activity |= {"unit": units} if has_units else {}
    return data | {"objective": rng.choice(["makespan", "makespan", "completion"])}


def test_every_offer_is_valid_and_has_its_true_value():
    count, gains = examples(80), 0
    for seed in range(count):
        _, prepared, incumbent = started(hindered(seed))
        local, first = LocalSearch(prepared, incumbent, 0), incumbent.best
        if first and local.applies and (search := unhindered_search(prepared, incumbent, 0)):
            incumbent.cutoff = math.inf  # so that it offers whatever it finds
            assert search.step() and search.step()
            gains += incumbent.best is not first
    assert gains >= count / 10


@fast_build_only
@pytest.mark.parametrize("hindrance", ["crew", "break", "crew's break"])
def test_what_never_binds_costs_a_job_shop_nothing(hindrance):
    data = job_shop(1, 20, 12)
    plain = csched.solve(csched.from_dict(data), workers=1, work_limit=1).objective
    data["calendars"] = {"late": {"breaks": [[plain + plain // 25, 3 * plain]]}}
    crew = {"capacity": 12, "calendar": "late"} if hindrance == "crew's break" else 12
    data["resources"] = {"crew": crew}
    for activity in data["activities"].values():
        activity |= {"calendar": "late"} if hindrance == "break" else {"uses": {"crew": 1}}
    assert csched.solve(csched.from_dict(data), workers=1, work_limit=1).objective <= 1.02 * plain

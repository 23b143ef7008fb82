"""The proof that the past has put a deadline out of reach never denies a plan that exists."""

from random import Random

import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

import csched
from csched.checking.past.history import PlantHistory
from csched.replanning.plant_actuals import PlantActuals
from csched.replanning.reach import Reach
from tests.test_plant_past_brute_force import EVENTS, happen, plant, with_rules

BRIEF = {"workers": 1, "time_limit": 0.15}


def with_runs(data, rng):
    for task in rng.sample(list(data["tasks"].values()), rng.randint(1, 2)):
        task.pop("hold", None)
        del task["duration"], task["batch"]
        task["rate"] = rng.choice([1, 2])
    data["vessels"], data["materials"]["mid"], data["materials"]["out"] = {}, {}, {}
    return data


@pytest.mark.filterwarnings("ignore::csched.InputWarning")
@settings(max_examples=settings().max_examples // 8 or 1)
@given(st.integers(0, 2**32), st.booleans(), st.booleans())
def test_the_dates_of_a_checked_plan_are_within_reach(seed, has_rules, has_runs):
    data = plant(rng := Random(seed))
    data = with_rules(data, rng) if has_rules else data
    data = with_runs(data, rng) if has_runs else data
    data |= {"horizon": 20, "objective": {"tardiness": 1, "makespan": 1}}
    if (first := csched.solve(csched.from_dict(data), **BRIEF)).objective is None:
        return
    old, now = first.to_dict(), rng.randint(1, 4)
    for kind in rng.sample(sorted({*EVENTS, "late"} - {"duration"}), 2):
        happen(kind, data, old, now, rng)
    new = csched.reschedule(csched.from_dict(data), old, now=now, **BRIEF)
    event(f"{new.status}, runs: {has_runs}")
    if new.objective is None:
        return
    for delivery in new.deliveries:
        if delivery.order in data["orders"]:
            data["orders"][delivery.order]["deadline"] = round(delivery.time + 4e-7, 6)
    dated = csched.from_dict(data)
    assert csched.check(dated, new) == []
    actuals = PlantActuals(dated, csched.Result.from_dict(old), now)
    assert Reach(actuals, PlantHistory(dated, actuals.plan, now)).missed() is None

"""How the entries of a ranked objective share the time."""

import pytest

import csched
from csched.replanning.ranking import Ranking
from csched.replanning.runner import Runner
from csched.runtime.progress import Progress
from csched.runtime.settings import validated
from tests.tiny_plants import tiny_plant

PLANT = {
    "objective": ["makespan", "cost"],
    "units": ["u"],
    "materials": {"p": {}},
    "tasks": {"t": {"unit": "u", "batch": 1, "duration": 1, "outputs": {"p": 1}}},
    "orders": {"o": {"material": "p", "amount": 1}},
}


@pytest.mark.parametrize(
    ("gains", "end"),
    [([1], 50), ([1, 40], 80), ([70], 90), (range(0, 100, 10), 90), ([95], 95), ([], None)],
)
def test_the_first_entry_of_a_plant_keeps_the_time_while_it_needs_it(gains, end):
    """`gains` and `end` are in hundredths of the time limit."""
    plant, ends = csched.from_dict(PLANT), []
    plan = csched.solve(plant)

    def solve(own, runner, best, weight):
        for step in range(100) if best is None else ():
            found = sum(gain <= step for gain in gains)
            progress = Progress(1000 * step, 100 - found if found else None, 0, lambda: plan)
            if runner.watch(progress):
                ends.append(step)
                break
        return plan

    runner = Runner.starting_now(validated(time_limit=100_000), None)
    assert Ranking(plant, runner, solve, is_patient=True).result().objectives == (1, 0)
    assert ends == ([] if end is None else [end])


@pytest.mark.filterwarnings("ignore::csched.InputWarning")
def test_a_weight_too_heavy_for_a_proof_is_lightened():
    data = {"horizon": 6} | tiny_plant(17064) | {"objective": ["profit", "tardiness"]}
    plan = csched.solve(csched.from_dict(data), time_limit=20, workers=1)
    assert (plan.status, plan.objectives) == ("optimal", (-2, 1))

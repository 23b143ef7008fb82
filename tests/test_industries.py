"""The four example plants and the generated books use the keys that plants take."""

import threading

import pytest

import csched
from benchmarks.order_book_generator import OBJECTIVES, order_book, with_plant_rules
from benchmarks.order_books import INDUSTRIES
from csched.formats.results import read_result
from csched.model.keys import Declaration
from csched.model.plant import Plant
from csched.model.walks import keys_set
from tests.support import ROOT, fast_build_only

PLANTS = {name: csched.read(ROOT / f"examples/{name}.yaml") for name in INDUSTRIES}
FOR_PROBLEMS = {("unit", "load"), ("unit", "transfer_times")}


def declared(value):
    own = {(value.kind, name) for name in value.keys} if isinstance(value, Declaration) else set()
    return own.union(*map(declared, value.parts))


def test_the_four_plants_use_every_key():
    written_at_default = {("file", "csched"), ("file", "time_unit")}
    used = written_at_default.union(*map(keys_set, PLANTS.values()))
    assert declared(Plant.declared) - used == FOR_PROBLEMS


@pytest.mark.parametrize("name", INDUSTRIES)
def test_each_has_sixty_dated_orders(name):
    orders = PLANTS[name].orders.values()
    assert len(orders) >= 60 and all(order.due or order.deadline for order in orders)


@fast_build_only
@pytest.mark.parametrize("name", INDUSTRIES)
def test_each_gets_a_plan_that_a_workbook_keeps(name, tmp_path):
    plant, stop = PLANTS[name], threading.Event()
    plan = csched.solve(plant, workers=1, stop=stop, on_schedule=lambda _: stop.set())
    csched.write(plan, tmp_path / "plan.xlsx", plant)
    read = read_result(tmp_path / "plan.xlsx", plant)
    assert read.objective == pytest.approx(plan.objective) and csched.check(plant, read) == []


@pytest.mark.filterwarnings("ignore::csched.InputWarning")
def test_the_generator_draws_the_rules_of_real_plants():
    books = (order_book(seed, 30, 0.4, OBJECTIVES[seed % 5]) for seed in range(10))
    plants = [csched.from_dict(with_plant_rules(book, seed)) for seed, book in enumerate(books)]
    used = {name for plant in plants for _, name in keys_set(plant)}
    rules = "changeover_uses changeover_calendar every_batches every_time hold swaps steps receipts"
    assert used >= set(rules.split())
    modes = [mode for plant in plants for task in plant.tasks.values() for mode in task.modes]
    assert any(mode.rate and mode.interruptible for mode in modes)

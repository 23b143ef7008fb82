"""Order books through the public door."""

import csv
import subprocess
import sys
import time
from dataclasses import replace

import pytest

import csched
from benchmarks.dispatcher import dispatch
from benchmarks.order_book_generator import OBJECTIVES, order_book
from csched.planning.book.order_book import OrderBook
from csched.planning.book.worker import BookWorker, SharedLists
from csched.planning.index import PlantIndex
from csched.planning.polishing import polish_best
from csched.planning.publish import as_candidate
from csched.planning.search import PlanSearch
from csched.scheduling import searched
from csched.solvers.local.lot_search import BestList
from tests.support import ROOT, SHARED, fast_build_only, needs_shared

BOOKS = SHARED / "cases/order-books"
DRINKS = ROOT / "examples/soft-drinks.yaml"


def listed_books():
    rows = [row for file in BOOKS.glob("*.csv") for row in csv.DictReader(file.open())]
    return sorted((row["case"], float(row["best"])) for row in rows)


def until(plant, value, **options):
    """It stops at the first plan that is as good, so that no test rests on the machine's speed."""

    class Stop:
        best = None

        def is_set(self):
            return self.best is not None and self.best <= value

    stop = Stop()
    return csched.solve(
        plant, stop=stop, on_schedule=lambda plan: setattr(stop, "best", plan.objective), **options
    )


@needs_shared
@fast_build_only
@pytest.mark.parametrize(("name", "best"), listed_books())
def test_each_book_reaches_its_best_known_plan(name, best):
    plant = csched.read(BOOKS / name)
    plan = until(plant, best)
    assert plan.objective <= best and csched.check(plant, plan) == []
    assert plan.status == ("feasible" if best else "optimal")


def test_a_book_with_nothing_late_needs_no_program():
    code = (
        "import sys, csched; from benchmarks.order_book_generator import order_book;"
        "plan = csched.solve(csched.from_dict(order_book(1, 100, 0.2)));"
        "assert (plan.status, plan.objective) == ('optimal', 0);"
        "assert 'highspy' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False, cwd=ROOT).returncode == 0


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_objective_gets_a_plan_and_a_true_bound(objective):
    plant = csched.from_dict(order_book(6, 60, 0.4, objective))
    plan = until(plant, float("inf"))
    assert csched.check(plant, plan) == []
    sign = -1 if objective == "profit" else 1
    assert plan.bound is None or sign * plan.bound <= sign * plan.objective


@needs_shared
@fast_build_only
def test_deadlines_that_no_first_list_meets_are_met_by_the_search():
    data = csched.read(BOOKS / "tight-150.yaml").to_dict() | {"objective": "makespan"}
    for order in data["orders"].values():
        order["deadline"] = order.pop("due")
    plant = csched.from_dict(data)
    search, _, worker = worker_on(plant)
    worker.construct()
    assert search.incumbent.best is None
    assert csched.check(plant, until(plant, float("inf"))) == []


def test_the_dispatcher_is_beaten():
    plant = csched.from_dict(order_book(18, 60, 2.5))
    plain = dispatch(plant)
    assert until(plant, plain / 2).objective <= plain / 2


def worker_on(plant):
    search = PlanSearch(PlantIndex(plant), time.perf_counter() + 60)
    shared = SharedLists(OrderBook(search.index), BestList())
    return search, shared, BookWorker(search, shared, 0)


def test_the_lists_follow_a_better_plan_from_elsewhere():
    """Only the given plan knows that the long wash is best avoided by making b first."""
    task = {"unit": "u", "batch": 10, "duration": 1}
    data = {
        "objective": "tardiness",
        "units": {"u": {"changeovers": {"a": {"b": 50}}}},
        "materials": {"a": {}, "b": {}},
        "tasks": {name: task | {"outputs": {name: 1}} for name in "ab"},
        "orders": {n: {"material": n, "amount": 10, "due": d} for n, d in (("a", 0), ("b", 2))},
    }
    plant = csched.from_dict(data)
    search, shared, worker = worker_on(plant)
    worker.construct()
    assert shared.best.objective == 51
    search.offer(as_candidate(search.index, csched.solve(plant, method="grid")))
    worker._follow()
    assert shared.best.objective == 2


def test_the_engine_goes_on_from_a_plan_with_lots(monkeypatch):
    data = csched.read(DRINKS).to_dict() | {"objective": "makespan"}
    data["orders"] = dict(list(data["orders"].items())[:6])
    for task in data["tasks"].values():
        if task.pop("rate", None):
            task |= {"batch": [1000, 24000], "duration": 2}
    search, _, worker = worker_on(csched.from_dict(data))
    worker.construct()
    starts = []

    def noting_the_start(problem, settings, watch, start, changeovers):
        starts.append(start)
        return searched(problem, replace(settings, time_limit=0), watch, start, changeovers)

    monkeypatch.setattr("csched.planning.scheduling.searched", noting_the_start)
    polish_best(search, 1, 0)
    assert len(starts) == 1 and len(starts[0]) > len(search.incumbent.best.candidate.batches)

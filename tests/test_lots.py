"""The search over lots proves nothing, but whatever it builds keeps every rule."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import csched
from benchmarks.order_book_generator import OBJECTIVES, order_book
from csched.checking.plans import judge_plan
from csched.planning.book.first_lists import FirstLists
from csched.planning.book.order_book import OrderBook
from csched.planning.index import PlantIndex
from csched.planning.publish import publish
from csched.solvers.local.lot_machines import NotServedError
from csched.solvers.local.lot_search import BestList, LotSearch
from csched.testing.plant_data import plants
from tests.support import rule_cases


def checked_value(book, kernel, entries):
    """The checker's value of a list, which the kernel's must match. None if the list is late."""
    found = kernel.schedule(entries) if entries else None
    if found is None:
        return None
    index, (placements, pegs, claimed) = book.index, found
    verdict = judge_plan(index.plant, publish(index, book.candidate(placements, pegs)))
    assert verdict.violations == []
    value = float(-verdict.objective if index.for_profit else verdict.objective)
    # The kernel guesses at the earliness of mixed stock, and at the rent of shared vessels.
    has_rent = index.cost and any(vessel.cost for vessel in index.plant.vessels.values())
    if not (index.earliness or has_rent):
        assert value == pytest.approx(claimed, rel=1e-7, abs=1e-4)
    return value


def best_value(data, steps=2):
    """Checks every first list, and then lists that a hot search passes through."""
    book = OrderBook(PlantIndex(csched.from_dict(data)))
    kernel = book.search(0)
    values = [
        checked_value(book, kernel, kernel.current_list())
        for _, _ in zip(range(12), FirstLists(book, kernel).attempts(), strict=False)
    ]
    search = LotSearch(kernel, book.scales, BestList(), 0)
    for _ in range(steps if kernel.best_list() else 0):
        search.step(-math.inf)
        kernel.search(30_000, 1e18, -math.inf)
        values += [checked_value(book, kernel, kernel.current_list())]
    values += [checked_value(book, kernel, kernel.best_list())]
    return min((value for value in values if value is not None), default=None)


@given(plants())
def test_every_list_for_a_tiny_plant_passes_the_checker(data):
    try:
        best_value(data, steps=1)
    except NotServedError as refusal:
        assert "opening stock" in str(refusal)


@pytest.mark.parametrize("seed", range(30))
def test_every_generated_book_gets_valid_plans(seed):
    assert best_value(order_book(seed, 30, 0.3, OBJECTIVES[seed % 5])) is not None


@pytest.mark.parametrize("case", rule_cases("tasks"), ids=lambda case: case["name"])
def test_the_lists_alone_keep_each_rule(case):
    sign = -1 if case["problem"].get("objective") == "profit" else 1
    value = best_value(case["problem"])
    assert value is not None and value >= sign * case["expect"] - 1e-6


def test_a_late_output_stays_within_the_horizon():
    task = {"unit": "u", "batch": 1, "duration": 1, "outputs": {"p": {"share": 1, "after": 3}}}
    data = {"objective": "profit", "horizon": 5, "units": ["u"], "tasks": {"t": task}}
    assert best_value(data | {"materials": {"p": {"price": 1}}}) == -3


@given(st.integers(0, 10**6), st.sampled_from(OBJECTIVES))
def test_generated_books_are_valid_files(seed, objective):
    assert len(csched.from_dict(order_book(seed, 12, 1, objective)).orders) == 12

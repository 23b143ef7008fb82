"""What lots leave in stock for each other, what that costs, and when the orders take it."""

import math
from random import Random

import pytest

from benchmarks.order_book_generator import order_book
from csched.planning.book.deliveries import retime_deliveries
from csched.planning.book.first_lists import FirstLists
from csched.planning.search import PlanSearch
from csched.solvers.local.lot_search import FILLED, TOPPED_UP
from tests.test_lot_rules import some, works
from tests.test_lot_search import book_of, built, line, made
from tests.test_lots import checked_value

FIRST_GROWS = 32  # a gene that only the kernel's moves set


def cellar(orders, **kegs):
    """Each brew costs 100, and its beer cannot wait for a later lot."""
    pack = {"unit": "line", "rate": 10, "inputs": {"beer": 1}}
    brew = {"unit": "kettle", "batch": [1, 100], "duration": 5, "cost": 100, "outputs": {"beer": 1}}
    return {
        "objective": "cost",
        "units": ["kettle", "line"],
        "vessels": {"tank": {"capacity": 100, "holds": ["beer"]}},
        "materials": {"beer": {"shelf_life": 12}, "kegs": kegs, "cans": {}},
        "tasks": {"brew": brew} | {m: pack | {"outputs": {m: 1}} for m in ("kegs", "cans")},
        "orders": {
            f"o{k}": {"material": material, "amount": amount, "due": 50}
            for k, (material, amount) in enumerate(orders)
        },
    }


@pytest.mark.parametrize(
    ("orders", "kegs", "brews"),
    [
        ([("kegs", 60)] * 3, {}, [80, 100]),
        ([("kegs", 30)] * 3, {}, [90]),
        ([("kegs", 60)] * 3, {"max": 70}, [80, 100]),
    ],
)
def test_a_brew_is_topped_up_with_what_later_lots_need(orders, kegs, brews):
    book = book_of(cellar(orders, **kegs))
    lots = [[k] for k in range(len(orders))]
    kernel = built(book, lots, flags=TOPPED_UP)
    assert [amount for task, amount in made(book, kernel) if task == "brew"] == brews
    assert checked_value(book, kernel, kernel.best_list()) == 100 * len(brews)
    assert built(book, lots).best_objective == 300


def test_two_products_share_what_a_brew_has_to_spare():
    book = book_of(cellar([("kegs", 30), ("cans", 30), ("kegs", 25), ("cans", 15)]))
    kernel = built(book, [[0, 1], [2], [3]], flags=TOPPED_UP)
    assert made(book, kernel) == [("brew", 100), ("cans", 45), ("kegs", 55)]


def test_a_gene_chooses_which_product_gets_what_a_brew_has_to_spare():
    book = book_of(cellar([("kegs", 30), ("cans", 30), ("kegs", 60), ("cans", 60)]))
    grown = []
    for flags in TOPPED_UP, TOPPED_UP | FIRST_GROWS:
        batches = made(book, built(book, [[0, 1], [2, 3]], flags=flags))
        grown += [task for task, amount in batches if amount == 70]
    assert sorted(grown) == ["cans", "kegs"]


def stocked(orders, **material):
    """Batches of up to 10 that take 2, for orders of (amount, release, due)."""
    data = line("a", [0]) | {"objective": {"cost": 1, "tardiness": 100}, "horizon": 40}
    data["tasks"]["a"]["batch"], data["materials"]["a"] = [1, 10], material
    data["orders"] = {
        f"o{k}": {"material": "a", "amount": amount, "release": release, "due": due}
        for k, (amount, release, due) in enumerate(orders)
    }
    return data


@pytest.mark.parametrize(
    ("orders", "lots", "ends"),
    [
        ([(4, 8, 30), (4, 20, 30)], [[0, 1]], [20]),
        ([(4, 0, 12), (4, 20, 30)], [[0, 1]], [12]),
        ([(4, 0, 12), (4, 0, 30)], [[0, 1]], [2]),
        ([(4, 0, 12), (4, 0, 30)], [[0], [1]], [12]),
    ],
)
def test_what_would_be_held_is_made_as_late_as_its_orders_allow(orders, lots, ends):
    book = book_of(stocked(orders, holding_cost=1))
    kernel = built(book, lots, lead=0, sizing=FILLED)
    batches = book.candidate(*kernel.schedule(kernel.current_list())[:2]).batches
    assert [batch.end for batch in batches] == ends


@pytest.mark.parametrize("seed", range(4))
def test_the_order_of_two_receipts_in_the_list_is_never_taken_for_no_change(seed):
    """A batch takes the receipt that comes first in the list, however late that is."""
    data = line("aaaaaaaa", [2 * k + 2 for k in range(8)])
    data["materials"]["raw"], data["tasks"]["a"]["inputs"] = {"holding_cost": 0.01}, {"raw": 1}
    data["receipts"] = {f"r{t}": {"material": "raw", "amount": 8, "time": t} for t in (0, 99)}
    book = book_of(data | {"objective": {"tardiness": 1, "cost": 1}})
    kernel, judge = book.search(seed), book.search(seed)
    kernel.construct(book.demands.completed([[k] for k in range(8)], True), 10**8, 1)
    kernel.steer(1, 1, 0, 0, 0)
    for _ in range(200):
        kernel.search(2000, 1e-9, -math.inf)
        judge.resume(kernel.current_list())
        assert judge.current[1] == pytest.approx(kernel.current[1])


def values_as_placed_and_retimed(book, kernel):
    search = PlanSearch(book.index, math.inf)
    candidate = book.candidate(*kernel.schedule(kernel.current_list())[:2])
    before = search.offer(candidate).value
    retime_deliveries(book.index, candidate)
    return before, search.offer(candidate).value


@pytest.mark.parametrize(("release", "values"), [(0, (10, 8)), (3, (10, 9)), (5, (11, 11))])
def test_a_late_order_takes_stock_that_waits_for_a_larger_one(release, values):
    """The large order has the batches that end at 2 and 6, and the small one that at 4."""
    data = line("aa", [0, 0])
    data["orders"]["o0"]["amount"], data["orders"]["o1"]["release"] = 2, release
    book = book_of(data)
    assert values_as_placed_and_retimed(book, built(book, [[0], [2], [1]])) == values


@pytest.mark.parametrize("seed", range(12))
def test_retimed_deliveries_pass_the_checker(seed):
    book = book_of(order_book(seed, 60, 3))
    kernel = built(book, book.demands.by_date(math.inf, False, False))
    before, after = values_as_placed_and_retimed(book, kernel)
    assert after <= before


@pytest.fixture
def as_in_a_long_book(monkeypatch):
    """There the search does not retime the deliveries itself."""
    monkeypatch.setattr("csched.planning.book.order_book.FEW_DEMANDS", 0)


@pytest.mark.usefixtures("as_in_a_long_book")
@pytest.mark.parametrize(("due", "leaves"), [(30, 20), (8, 8)])
def test_an_order_waits_to_keep_up_a_safety_stock(due, leaves):
    """Until its date, or until the plan ends with the other order."""
    safety = {"level": 5, "cost": 3}
    data = stocked([(5, 0, due)], initial=5, holding_cost=1, safety_stock=safety)
    data["tasks"], data["materials"]["b"] = {}, {"initial": 1}
    data["orders"]["other"] = {"material": "b", "amount": 1, "release": 20}
    book = book_of(data)
    values = 3 * 5 * 40, 5 * leaves + 3 * 5 * (40 - leaves)
    assert values_as_placed_and_retimed(book, built(book, [[0], [1]])) == values


def test_the_search_sees_that_two_orders_had_better_trade_their_stock():
    """The opening stock just suits the second order. The first would leave 3 of it waiting."""
    data = stocked([(4, 0, 30), (7, 0, 30)], initial=7, holding_cost=1)
    book = book_of(data)
    kernel = built(book, [[0], [1]])
    assert kernel.current[1] == checked_value(book, kernel, kernel.current_list()) == 0


@pytest.mark.parametrize("is_taken", [False, True])
@pytest.mark.parametrize(
    ("rates", "value"),
    [({"holding_cost": 1}, 10 * (4 + 2)), ({"safety_stock": {"level": 5, "cost": 1}}, 5 * (2 + 2))],
)
def test_the_first_portions_of_an_order_stay_in_stock_until_it_leaves(rates, value, is_taken):
    """Its batches end at 2, 4 and 6, and one for a safety stock at 8. What a task takes is never
    retimed.
    """
    data = stocked([(30, 0, 6)], **rates)
    if is_taken:
        data["tasks"]["drain"] = {"unit": "line", "batch": 1, "duration": 1, "inputs": {"a": 1}}
    book = book_of(data)
    kernel = built(book, [[0], [1], [2]])
    assert kernel.current[1] == checked_value(book, kernel, kernel.current_list()) == value


def charged_works(seed):
    data, rng = works(seed, 6), Random(-seed)
    data["objective"] |= {"cost": 1} | some(rng, 0.3, tardy_count=5, max_tardiness=1)
    for name in "a2", "b2":
        safety = {"level": rng.choice([5, 20]), "cost": rng.choice([0.05, 1])}
        data["materials"][name] |= some(rng, 0.7, holding_cost=0.1, safety_stock=safety)
        data["materials"][name] |= some(rng, 0.4, initial=rng.choice([10, 35]), max=40)
    data["receipts"]["bought"] = {"material": "a2", "amount": 5, "time": 30}
    for order in data["orders"].values():
        order |= some(rng, 0.3, release=order["due"] // 2, deadline=order["due"] + 900)
    return data


def gains_by_retiming(seed):
    """Of some first lists. The checker must take each plan before and after."""
    book = book_of(charged_works(seed))
    kernel = book.search(0)
    for _ in zip(range(25), FirstLists(book, kernel).attempts(), strict=False):
        if kernel.current_list() and not kernel.current[0]:
            before, after = values_as_placed_and_retimed(book, kernel)
            yield before - after


@pytest.mark.usefixtures("as_in_a_long_book")
def test_retiming_under_stock_costs_keeps_the_rules_and_never_loses():
    gains = [gain for seed in range(12) for gain in gains_by_retiming(seed)]
    assert min(gains) > -1e-6
    assert sum(gain > 1 for gain in gains) > 20


def checked_values(seed):
    book = book_of(charged_works(seed))
    kernel = book.search(0)
    for _ in zip(range(12), FirstLists(book, kernel).attempts(), strict=False):
        pass
    kernel.steer(1, 100, 0, 0, 1, math.inf, 5)
    for _ in range(6):
        kernel.search(100_000, 20, -math.inf)
        yield checked_value(book, kernel, kernel.current_list())


def test_the_search_values_a_list_as_the_checker_does_its_retimed_plan():
    assert len([value for seed in range(30) for value in checked_values(seed) if value]) > 100


@pytest.mark.usefixtures("as_in_a_long_book")
def test_the_search_values_a_list_as_the_checker_does_its_plan_as_placed():
    assert len([value for seed in range(15) for value in checked_values(seed) if value]) > 50

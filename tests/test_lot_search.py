"""How lists of lots are built, sized and searched. Work is counted, so each run repeats."""

import math
from random import Random

import pytest

import csched
from benchmarks.order_book_generator import order_book, with_plant_rules
from csched.planning.book.clearing import clear_lateness
from csched.planning.book.first_lists import FirstLists, Rule
from csched.planning.book.order_book import OrderBook
from csched.planning.book.relisting import Relisting
from csched.planning.index import PlantIndex
from csched.solvers.local.lot_search import (
    FILLED,
    BestList,
    LotSearch,
    SizingCaution,
    heat_of_round,
    price_machines,
)
from tests.test_lots import checked_value

BANNED = ("b", "a"), ("c", "b"), ("d", "a")


def book_of(data):
    return OrderBook(PlantIndex(csched.from_dict(data)))


def line(families, dues, **unit):
    """One order of one batch for each family given, all on one unit."""
    batch = {"unit": "line", "batch": 1, "duration": 2}
    return {
        "objective": "tardiness",
        "units": {"line": unit},
        "materials": {name: {} for name in families},
        "tasks": {name: batch | {"family": name, "outputs": {name: 1}} for name in families},
        "orders": {
            f"o{k}": {"material": name, "amount": 1, "due": due}
            for k, (name, due) in enumerate(zip(families, dues, strict=True))
        },
    }


def built(book, lots, seed=0, **genes):
    kernel = book.search(seed)
    assert kernel.construct(
        book.demands.completed(lots, False), 10**8, SizingCaution.USUAL, **genes
    )
    return kernel


def made(book, kernel):
    batches = book.candidate(*kernel.schedule(kernel.current_list())[:2]).batches
    return sorted((batch.option.task.name, batch.amount) for batch in batches)


def test_a_first_lot_without_a_place_does_not_hide_the_cost_of_the_opening_stock():
    data = line("ab", [9, 9], last_family="c", changeovers={"c": {"a": math.inf}})
    data["materials"]["spare"] = {"initial": 10, "holding_cost": 1}
    book = book_of(data | {"objective": "cost", "horizon": 20})
    kernel = built(book, [[0], [1]])
    assert kernel.best_objective == checked_value(book, kernel, kernel.best_list()) == 200


def test_a_gene_belongs_to_a_stage_however_many_products_the_lot_has():
    batch = {"unit": "u", "batch": [1, 10], "duration": 1}
    tasks = {name: batch | {"inputs": {"base": 1}, "outputs": {name: 1}} for name in "ab"}
    data = line("abab", [9] * 4) | {"units": ["u"]}
    data["tasks"] = tasks | {"mix": batch | {"outputs": {"base": 1}}}
    data["materials"]["base"] = {}
    book = book_of(data)
    kernel = built(book, [[0, 1], [2, 3]], sizing=FILLED << 8)
    assert made(book, kernel) == [("a", 1), ("a", 1), ("b", 1), ("b", 1), ("mix", 4)]


def test_a_first_list_fills_the_batches_of_one_input_and_not_the_other():
    """Rules that treat both alike get no lower than 26,000 here."""
    book = book_of(order_book(100, 150, 1.3, "tardiness"))
    assert book.stages_of_several_inputs == {1}
    kernel = book.search(0)
    list(FirstLists(book, kernel).attempts())
    assert checked_value(book, kernel, kernel.best_list()) < 5600


def test_a_safety_stock_does_not_fill_batches_beyond_all_need():
    data = line("ab", [9, 9]) | {"objective": "cost", "horizon": 20}
    data["tasks"]["a"]["batch"] = [1, 50]
    data["materials"]["b"] = {"safety_stock": {"level": 1, "cost": 1}}
    book = book_of(data)
    assert ("a", 1) in made(book, built(book, [[0], [1]], sizing=FILLED))


def test_dispatching_gathers_a_family():
    book = book_of(line("ab" * 3, [17] * 6, changeovers={"*": {"*": 5}}))
    kernel = built(book, [[k] for k in range(6)])
    assert kernel.current[1] == 6 + 13 + 20
    price_machines(kernel, book.scales.open_shares)
    kernel.dispatch(kernel.current_list(), 0.1, 0)
    assert checked_value(book, kernel, kernel.current_list()) == 0


def test_a_first_list_is_given_up_once_it_costs_too_much():
    book, lots = book_of(line("ab" * 3, [0] * 6)), [[k] for k in range(6)]
    kernel = book.search(0)
    assert not kernel.construct(lots, 10**8, SizingCaution.USUAL, most=29)
    assert kernel.construct(lots, 10**8, SizingCaution.USUAL, most=42)


def test_reading_a_schedule_does_not_make_a_cold_search_worse():
    book = book_of(order_book(3, 120, 1.3))
    kernel = built(book, book.demands.by_date(0, False, False))
    price_machines(kernel, book.scales.open_shares)
    kernel.steer(1, 1e6, 0, 0, 0)
    values = []
    for _ in range(150):
        kernel.search(100_000, 0, -math.inf)
        kernel.schedule(kernel.best_list())
        values.append(kernel.current[1])
    assert values == sorted(values, reverse=True) and values[-1] < values[0]


def test_a_search_catches_up_with_a_better_list():
    book, best = book_of(line("ab" * 3, [17] * 6, changeovers={"*": {"*": 5}})), BestList()
    kernel = built(book, [[k] for k in range(6)])
    best.exchange(built(book, [[k] for k in (0, 2, 4, 1, 3, 5)]))
    LotSearch(kernel, book.scales, best, 0).catch_up()
    assert kernel.current[1] == 0


def test_the_head_of_a_list_is_never_taken_for_the_whole():
    book = book_of(line("abcdef", [2, 3, 6, 8, 10, 11]))
    kernel = built(book, [[k] for k in range(6)])
    assert kernel.cut(0, 2, 0) == 3
    assert (kernel.current[1], kernel.best_objective) == (1, 2)
    assert kernel.cut(3, 2, 0) == 6
    kernel.cut(0, 1, 0)
    kernel.join()
    assert checked_value(book, kernel, kernel.current_list()) == 2


def test_a_first_list_bridges_a_forbidden_pair_only_where_no_later_lot_can():
    table = {"b": {"a": math.inf}}

    def batches(families):
        data = line(families, [9] * len(families), changeovers=table, last_family="b")
        data["materials"]["c"] = {}
        data["tasks"]["c"] = data["tasks"]["a"] | {"family": "c", "outputs": {"c": 1}}
        book = book_of(data)
        return made(book, built(book, [[k] for k in range(len(families))]))

    assert batches("ba") == [("a", 1), ("b", 1), ("c", 1)]
    assert batches("bac") == [("a", 1), ("b", 1), ("c", 1)]


@pytest.mark.parametrize("seed", [22, 108])
def test_the_very_first_list_of_a_book_with_forbidden_pairs_places_every_lot(seed):
    book = book_of(with_plant_rules(order_book(seed, 300, 0.8), seed) | {"objective": "tardiness"})
    next(FirstLists(book, kernel := book.search(0)).attempts())
    assert kernel.current[0] == 0
    assert checked_value(book, kernel, kernel.current_list()) <= kernel.current[1] + 1e-3


def tight_line(seed, count):
    """Dates around a plan that uses no forbidden pair. The orders are in order of date."""
    rng, families, dues, time = Random(seed), ["a"], [], 0
    while len(dues) < count:
        family = rng.choice([f for f in "abcd" if (families[-1], f) not in BANNED])
        time += 2 + (family != families[-1])
        families.append(family)
        dues.append(24 * math.ceil((time + 2) / 24))
    table = {"*": {"*": 1}} | {before: {after: math.inf} for before, after in BANNED}
    orders = sorted(zip(dues, (rng.random() for _ in dues), families[1:], strict=True))
    return line([family for _, _, family in orders], dues, changeovers=table, last_family="a")


def test_a_pass_clears_the_lateness_of_a_long_book_with_forbidden_pairs():
    book, best = book_of(tight_line(0, 200)), BestList()
    kernel = built(book, [[k] for k in range(200)])
    best.exchange(kernel)
    assert best.objective > 0
    for _ in clear_lateness(book, best, best.entries, 0, math.inf):
        pass
    assert checked_value(book, kernel, best.entries) == 0


def beamed(book, kernel, width):
    price_machines(kernel, book.scales.open_shares)
    beam = kernel.beam(width, 1 / book.scales.price_of_time)
    while beam.search(1000):
        pass
    kernel.resume(entries := beam.best_list())
    return entries


def test_a_beam_gathers_a_family():
    book = book_of(line("ab" * 3, [17] * 6, changeovers={"*": {"*": 5}}))
    kernel = built(book, [[k] for k in range(6)])
    assert checked_value(book, kernel, beamed(book, kernel, 4)) == 0


def test_a_beam_keeps_a_lot_that_finds_no_place():
    book = book_of(line("aba", [9] * 3, changeovers={"*": {"b": math.inf}}, last_family="a"))
    kernel = built(book, [[k] for k in range(3)])
    beamed(book, kernel, 3)
    assert kernel.current[2:] == (1, 4 * book.steps)


@pytest.mark.parametrize("seed", range(10))
def test_a_beam_gives_a_whole_list_whose_plan_passes_the_checker(seed):
    data = with_plant_rules(order_book(seed, 40, 0.4), seed)
    book = book_of(data | {"objective": "tardiness"})
    list(FirstLists(book, kernel := book.search(seed)).attempts())
    kernel.resume(kernel.best_list())
    entries = beamed(book, kernel, 1 + seed)
    assert kernel.current[0] == 0
    assert checked_value(book, kernel, entries) == pytest.approx(kernel.current[1], abs=1e-3)


def test_beams_alone_clear_the_lateness_of_a_long_book_with_forbidden_pairs():
    book, best = book_of(tight_line(1, 200)), BestList()
    kernel = built(book, [[k] for k in range(200)])
    best.exchange(kernel)
    assert best.objective > 0
    list(Relisting(book, best, 200, 0).next_list(Rule(), 0, math.inf))
    assert checked_value(book, kernel, best.entries) == 0


@pytest.mark.parametrize(("times_the_best", "width"), [(2, 18), (5, 6), (20, 2)])
def test_a_beam_widens_near_the_best_list_and_narrows_far_behind_it(times_the_best, width):
    book, best = book_of(line("aaa", [0] * 3)), BestList()  # every list has a tardiness of 12
    best._found = 0, 12 / times_the_best, b""
    beams = Relisting(book, best, 3, 0)
    beams._width = 6
    list(beams.next_list(Rule(), 0, math.inf))
    assert beams._width == width


def test_moves_that_keep_failing_are_seldom_tried_and_yet_the_best_list_is_found():
    """The orders are on time only in order of date, and the last cannot be."""
    book = book_of(line("a" * 12, [*(2 * k + 2 for k in range(11)), 23]))
    kernel = built(book, [[k] for k in reversed(range(12))])
    kernel.steer(1, 1e6, 0, 0, 0, math.inf, 0.1)
    kernel.search(20_000_000, 1e-9, -math.inf)
    assert kernel.best_objective == 1
    assert 0.04 < kernel.screen.admitted / kernel.screen.seen < 0.25


def test_a_long_round_of_a_cool_search_ends_as_cold_as_one_of_a_few_seconds():
    """Else minutes of search would gain nothing."""
    assert heat_of_round(13, 1, True) == heat_of_round(4, 1, True) == pytest.approx(0.05)

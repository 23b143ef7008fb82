"""Orders that cannot all be delivered in time: true proofs, and reasons to the point."""

import math
from collections import Counter
from dataclasses import replace
from random import Random

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import csched
from csched.model.frozen import FrozenMap
from csched.model.numbers import exact
from csched.planning.clashes.program import Effort, is_refuted
from csched.planning.clashes.steps import Facts
from csched.planning.clashes.suspects import Clash
from csched.planning.clashes.worker import ClashWorker
from csched.planning.index import PlantIndex
from csched.planning.search import PlanSearch
from csched.replanning.conflict import NOT_MINIMAL, reasons
from csched.replanning.plant_conflict import _Limits
from csched.replanning.runner import Runner
from csched.runtime.settings import Settings
from csched.testing.plant_data import plants, ruled_plants
from tests.plant_brute_force import REACH, PlantBruteForce, TooLargeError
from tests.support import ROOT, SHARED, examples, needs_shared, solve
from tests.tiny_plants import ruled_plant, tiny_plant


def refutes(plant, rng, orders=None):
    """On a coarse grid and on a fine one, with whole batches and without."""
    facts = Facts.of(PlantIndex(plant))
    grids = ((rng.randint(3, 8), True), (24, False), (14, True))
    efforts = (Effort(points, 1000, whole, 0.5) for points, whole in grids)
    orders = orders or list(facts.index.firm_orders)
    return any(is_refuted(facts, orders, effort, lambda: 1) for effort in efforts)


def has_plan(data, deadline):
    data["orders"]["shop"]["deadline"] = deadline
    return PlantBruteForce(data, patience=10_000).optimum() != "infeasible"


def test_no_deadline_is_refuted_that_brute_force_meets_and_most_others_are():
    counts = Counter()
    for seed in range(examples(16)):
        data, rng = (tiny_plant if seed % 3 else ruled_plant)(seed), Random(seed)
        data |= {"objective": {"makespan": 1}, "horizon": data.get("horizon", REACH)}
        data["orders"]["shop"].pop("skip_cost", None)
        for last in range(data["horizon"], -1, -1):
            data["orders"]["shop"]["deadline"] = last
            if refutes(csched.from_dict(data), rng):
                break
        else:
            continue
        try:
            assert not has_plan(data, last), seed
            if last < data["horizon"] and has_plan(data, data["horizon"]):
                counts[has_plan(data, last + 1)] += 1
        except TooLargeError:
            continue
    assert counts[True] > 2 * counts[False]


def pinned(plant, plan):
    """With each order due exactly when the plan delivers it."""
    orders = {
        own.order: replace(
            plant.orders[own.order], release=exact(own.time), deadline=exact(own.time),
            amount=exact(own.amount), max_amount=None, skip_cost=None,
        )
        for own in plan.deliveries
    }  # fmt: skip
    return replace(plant, orders=FrozenMap(orders))


def first_plan(plant, seconds):
    return Runner.starting_now(Settings(seconds, 1), None).first(plant, seconds)


@settings(max_examples=examples(20))
@given(st.one_of(plants(), ruled_plants()))
def test_the_deliveries_of_a_plan_are_never_refuted(data):
    plant = csched.from_dict(data | {"objective": "makespan"})
    plan = csched.solve(plant, time_limit=0.06, workers=1)
    assume(plan.objective is not None)
    assert not refutes(pinned(plant, plan), Random(0))


@pytest.mark.parametrize("name", ["dairy", "brewery"])
def test_nor_are_those_of_a_real_plant(name):
    plant = csched.read(ROOT / f"examples/{name}.yaml")
    plan = first_plan(plant, 30)
    earliest = [own.order for own in sorted(plan.deliveries, key=lambda own: own.time)]
    assert not refutes(pinned(plant, plan), Random(0), earliest[:3])


def reasons_with(path, orders, change=None):
    data = csched.read(path).to_dict()
    for name, keys in orders.items():
        data["orders"][name] = data["orders"].get(name, {}) | keys
    if change:
        change(data)
    plan = solve(data)
    assert plan.status == "infeasible"
    return "\n".join(plan.reasons)


@pytest.mark.parametrize(
    ("orders", "words"),
    [
        # 23,000 l at 4,000 l/h, from the first shift at 05:00.
        ({"caterer-4101": {"deadline": 10.5}}, ["04-05 10:30", "jug-filler", "filling-hall"]),
        ({"caterer-4101": {"deadline": 14}, "caterer-4102": {"deadline": 15}}, ["jug-filler"]),
        (
            {"rush": {"material": "strawberry-pots", "amount": 12000, "deadline": 80}},
            ["strawberries starts at 1200", "the receipt fruit"],
        ),
    ],
)
def test_the_dairy_names_the_orders_and_their_limits(orders, words):
    text = reasons_with(ROOT / "examples/dairy.yaml", orders)
    assert all(word in text for word in (*orders, *words)), text
    assert text.count('order "') == len(orders)
    assert NOT_MINIMAL in text or len(text.splitlines()) <= 5


@needs_shared
def test_a_shelf_life_against_a_weekend():
    def shorten(data):
        data["materials"]["whole-plain-cup"]["shelf_life"] = "1 d"

    monday = {"discount-hub-104": {"release": "2027-03-08T06:00", "deadline": "2027-03-08T07:00"}}
    text = reasons_with(SHARED / "cases/order-books/dairy.yaml", monday, shorten)
    assert all(word in text for word in (*monday, "shelf life of 1440", "from Fri 22:00")), text


def kitchen(material=None, **changes):
    """A batch of 10 takes 3 h."""
    boil = {"unit": "pan", "batch": [0, 10], "duration": 3, "outputs": {"jam": 1}}
    return {
        "units": ["pan"],
        "materials": {"jam": material or {}},
        "tasks": {"boil": boil},
    } | changes


def shop(amount, **keys):
    return {"shop": {"material": "jam", "amount": amount, **keys}}


PAN = "the unit pan runs one batch at a time: up to 10 in 3 h for boil"


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (
            kitchen(orders=shop(21, deadline=8)),
            ['order "shop" must be filled by 8, but 21 of "jam" cannot be delivered before 9', PAN],
        ),
        (
            kitchen({"max": 15}, orders=shop(26)),
            [
                'order "shop" needs 26 of "jam" at once',
                "the stock of jam starts at 0 and may not exceed 15",
                PAN,
            ],
        ),
        (
            kitchen(
                {"quarantine": 1},
                orders=shop(9),
                vessels={"tank": {"capacity": 8, "holds": ["jam"]}},
            ),
            [
                'order "shop" needs 9 of "jam" at once',
                "the vessel tank holds at most 8",
                "jam has a quarantine of 1 h",
            ],
        ),
        (
            kitchen(
                orders=shop(10, deadline=6),
                maintenance={"descale": {"unit": "pan", "duration": 3, "window": [1, 5]}},
            ),
            [
                'order "shop" must be filled by 6, but 10 of "jam" cannot be delivered before 7',
                "the maintenance descale stops pan for 3 h, at a time from 1 to 5",
            ],
        ),
    ],
)
def test_sentences(data, expected):
    assert list(solve(data).reasons) == expected


def test_an_order_that_empties_a_tank_is_not_blamed_for_it():
    """Without it the whey has nowhere to go, which is beside the point."""
    data = kitchen(orders=shop(10) | {"farm": {"material": "whey", "amount": 10}}, horizon=20)
    data["tasks"]["boil"] |= {"batch": 10, "outputs": {"jam": 1, "whey": 1}}
    data["materials"] |= {"whey": {"max": 0}, "tin": {"max": 3}}
    data["tasks"]["press"] = {"unit": "pan", "batch": 10, "duration": 1, "outputs": {"tin": 1}}
    data["orders"] = {"cans": {"material": "tin", "amount": 5}} | data["orders"]
    text = "\n".join(solve(data).reasons)
    assert "cans" in text and "tin starts at 0 and may not exceed 3" in text and "whey" not in text


def test_the_earliest_date_counts_on_the_tasks_that_empty_a_tank():
    data = kitchen(orders=shop(10, deadline=2), units=["pan", "drain"])
    data["materials"]["whey"] = {"max": 1}
    data["tasks"]["boil"]["outputs"]["whey"] = 1
    data["tasks"]["treat"] = {"unit": "drain", "batch": 10, "duration": 1, "inputs": {"whey": 1}}
    assert solve(data).reasons[0].endswith("cannot be delivered before 3")


def test_a_tank_that_other_work_empties_makes_no_batch_smaller_in_a_reason():
    """The pan and the tank alone allow a batch of 10, since the drain takes what does not fit."""
    data = kitchen({"max": 1}, units=["pan", "filler", "drain"])
    data["materials"]["jars"] = {}
    takes = {"duration": 1, "inputs": {"jam": 1}}
    data["tasks"]["fill"] = takes | {"unit": "filler", "batch": [0, 2], "outputs": {"jars": 1}}
    data["tasks"]["treat"] = takes | {"unit": "drain", "batch": 10}
    data["orders"] = {"shop": {"material": "jars", "amount": 10, "deadline": 6}}
    facts = Facts.of(PlantIndex(csched.from_dict(data)))
    limits = _Limits(facts, Clash(["shop"], Effort(24, 1000, True, 1)))
    assert [option.most for option in limits.only(limits.rules).index.makers["jam"]] == [10]


def test_a_plant_that_only_just_fits_is_not_refuted():
    for deadline, status in ((9, "optimal"), (8.999, "infeasible")):
        assert solve(kitchen(orders=shop(30, deadline=deadline))).status == status


def test_without_a_proof_the_nearest_plan_names_the_order():
    plant = csched.from_dict(kitchen(orders=shop(20, deadline=5)))
    worker = ClashWorker(PlanSearch(PlantIndex(plant), math.inf))
    for seconds in (0.05, 1, 10):
        if not worker.notes(0):
            worker.find_near_miss(seconds)
    assert worker.notes(0)[0].endswith('The nearest misses "shop" by 1 h')


def test_an_order_that_is_too_large_is_explained_in_real_time_too():
    data = kitchen({"mixing": False}, orders=shop(11))
    data["tasks"]["boil"]["duration_per_amount"] = 0.1
    expected = ('order "shop" needs 11 of "jam" at once', "lots of jam may not mix")
    assert solve(data).reasons == expected


def test_the_order_is_named_even_if_the_proof_used_up_the_time():
    plant = csched.from_dict(kitchen(orders=shop(21, deadline=8)))
    lines = reasons(plant, Runner.starting_now(Settings(0, 1), None), 0)
    assert lines[0].startswith('order "shop"')

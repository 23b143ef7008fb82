"""The earliest date for a new order that makes no other order later."""

import copy
import json
import re
from collections import Counter
from random import Random

import pytest

import csched
from csched.replanning.outcomes import no_schedule
from csched.replanning.promising import search
from csched.replanning.promising.afresh import quietest
from csched.replanning.promising.enquiry import enquiry
from tests.plant_brute_force import REACH, PlantBruteForce, TooLargeError
from tests.support import ROOT, examples
from tests.test_plant_brute_force import has_parts_of_units
from tests.tiny_plants import ruled_plant, tiny_plant

JAM = {
    "start": "2027-03-01T06:00",
    "objective": "tardiness",
    "units": ["pan"],
    "materials": {"fruit": {"initial": 45}, "jam": {}},
    "tasks": {
        "boil": {
            "unit": "pan", "batch": [0, 10], "duration": 3,
            "inputs": {"fruit": 1}, "outputs": {"jam": 1},
        }
    },
    "orders": {
        "shop": {"material": "jam", "amount": 10, "due": 2},
        "depot": {"material": "jam", "amount": 10, "due": 20},
    },
}  # fmt: skip


def latest(orders, plan):
    return {d.order: max(d.time, orders[d.order].get("due", 0)) for d in plan.deliveries}


def assert_kept(data, old, answer):
    times = {delivery.order: delivery.time for delivery in answer.plan.deliveries}
    assert csched.check(answer.plant, answer.plan) == []
    assert times[answer.order] == answer.time >= answer.bound
    assert all(times[name] <= last + 1e-5 for name, last in latest(data["orders"], old).items())


def brute_force(data, old, material, amount):
    data = copy.deepcopy(data) | {"objective": {"tardiness": 1}}
    for delivery in old.deliveries:
        order, last = data["orders"][delivery.order], latest(data["orders"], old)[delivery.order]
        order |= {
            "deadline": min(last, order.get("deadline", last)),
            "amount": round(delivery.amount),
        }
        order.pop("skip_cost", None)
    for order in data["orders"].values():
        order.pop("due", None)
    data["orders"]["new"] = {"material": material, "amount": amount, "due": 0}
    return PlantBruteForce(data, patience=20_000).optimum()


def compare(seed, **options):
    data, rng = (tiny_plant if seed % 3 else ruled_plant)(seed), Random(seed)
    data |= {"objective": {"tardiness": 1}, "horizon": data.get("horizon", REACH)}
    plant = csched.from_dict(data)
    old = csched.solve(plant, time_limit=0.3, workers=1)
    if old.objective is None or has_parts_of_units(old):
        return "no plan"
    order = rng.choice(["tubes", "tubes", "paste"]), rng.randint(1, 2)
    try:
        expected = brute_force(data, old, *order)
    except TooLargeError:
        return "too large"
    answer = csched.promise(plant, old, *order, workers=1, **options)
    assert answer.status in ("optimal", "infeasible"), seed
    if answer.time is not None:
        assert_kept(data, old, answer)
    if answer.time != (None if expected == "infeasible" else expected):
        assert answer.time is not None and has_parts_of_units(answer.plan), seed
        assert expected == "infeasible" or answer.time < expected, seed
    return answer.status


def test_it_agrees_with_brute_force():
    counts = Counter(compare(seed, time_limit=60) for seed in range(examples(12)))
    assert counts["optimal"] >= 3, counts


def test_an_order_that_is_late_gets_no_later_and_one_with_time_gives_way():
    plant = csched.from_dict(JAM)
    answer = csched.promise(
        plant, old := csched.solve(plant), "jam", 15, name="fair", time_limit=60
    )
    assert (answer.status, answer.time, answer.date.hour) == ("optimal", 9, 15)
    assert answer.plant.to_dict()["orders"]["fair"] == {"material": "jam", "amount": 15, "due": 9}
    assert_kept(JAM, old, answer)


def rows(*starts, **keys):
    batch = {
        "task": "boil",
        "unit": "pan",
        "amount": 10,
        "inputs": {"fruit": 10},
        "outputs": {"jam": 10},
    }
    activities = [
        batch | {"name": f"boil#{k}", "start": start, "end": start + 3}
        for k, start in enumerate(starts, 1)
    ]
    activities[-1] |= keys
    deliveries = [
        {"order": name, "time": start + 3, "amount": 10}
        for name, start in zip(JAM["orders"], starts, strict=True)
    ]
    return {
        "status": "feasible",
        "objective": 1,
        "activities": activities,
        "deliveries": deliveries,
    }


def test_the_past_and_the_pins_stay():
    plant = csched.from_dict(JAM)
    # The depot's batch has begun, and may go to the new order.
    answer = csched.promise(plant, rows(0, 4), "jam", 10, now="2027-03-01T11:00", time_limit=1)
    assert (answer.time, answer.plan.now, answer.plan.activities[1].start) == (7, 5, 4)
    assert csched.check(answer.plant, answer.plan) == []
    answer = csched.promise(plant, rows(0, 4, pinned=True), "jam", 10, time_limit=5)
    assert (answer.time, answer.status, answer.bound) == (7, "feasible", 6)


def test_a_search_that_finds_no_plan_gets_a_second_chance(monkeypatch):
    plant = csched.from_dict(JAM)
    old, seeds = csched.Result.from_dict(rows(0, 3)), []

    def fails(question, bound, runner):
        seeds.append(runner.settings.seed)
        return no_schedule(old, [])

    monkeypatch.setattr(search, "from_scratch", fails)
    monkeypatch.setattr(search, "is_short", lambda plan: False)
    monkeypatch.setattr(search, "_PATIENCE", 20)
    monkeypatch.setattr(search.DateBound, "approach", lambda *_: None)
    assert (csched.promise(plant, old, "jam", 10).time, seeds) == (6, [0, 1])


def test_a_real_plant_gets_a_date_with_a_checked_plan():
    plant = csched.read(ROOT / "examples/paint-works.yaml")
    old = csched.solve(plant, time_limit=60, gap_limit=1, workers=1)
    data = plant.to_dict()
    order = next(iter(data["orders"].values()))
    answer = csched.promise(plant, old, order["material"], order["amount"], workers=1)
    assert_kept(data, old, answer)
    assert answer.plan.objective is not None and answer.date > plant.start


@pytest.fixture
def files(tmp_path):
    (tmp_path / "jam.json").write_text(json.dumps(JAM))
    (tmp_path / "plan.json").write_text(json.dumps(rows(0, 3)))
    return "promise", "jam.json", "plan.json"


def test_the_command_writes_a_plan_that_holds_for_the_plant_that_it_writes(run, files, tmp_path):
    outputs = "-o", "new.xlsx", "--plant", "new.yaml", "--report", "new.html"
    status, out, _ = run(*files, "jam", "10", *outputs, "--time-limit", 60)
    assert status == 0 and "Mon 2027-03-01 12:00" in out and re.search("earliest +proved", out)
    assert run("check", "new.yaml", "new.xlsx")[0] == 0 and (tmp_path / "new.html").is_file()


def test_the_material_may_be_in_any_case_and_the_order_is_told_once(run, files):
    status, out, _ = run(*files, "JAM", "10")
    assert status == 0 and 'of "jam" as "new order"' in out and out.count("new order") == 1


def test_an_order_that_can_never_be_filled_gets_its_reason_and_no_file(run, files, tmp_path):
    status, out, _ = run(*files, "jam", "30", "-o", "new.json")
    assert status == 1 and 'it lacks 5 of "fruit"' in out and not (tmp_path / "new.json").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["jem", "5"], 'unknown material "jem". Did you mean "jam"?'),
        (["jam", "0"], "amount: must be more than 0"),
        (["jam", "lots"], "amount: "),
        (["jam", "5", "--name", "shop"], 'there is an order "shop" already'),
        (["jam", "5", "--now", "soon"], "now: "),
        (["jam", "5", "-o", "plan.json"], "this is the input file"),
        (["jam", "5", "--plant", "jam.json"], "this is the input file"),
    ],
)
def test_bad_input(run, files, arguments, words):
    status, _, errors = run(*files, *arguments)
    assert status == 2 and words in errors


def test_it_needs_a_plant_and_a_plan_that_holds():
    problem = csched.from_dict({"activities": {"a": {"duration": 1}}})
    with pytest.raises(csched.InputError, match="only for a plant"):
        csched.promise(problem, csched.solve(problem), "jam", 1)
    more = JAM | {"orders": JAM["orders"] | {"fair": {"material": "jam", "amount": 1}}}
    with pytest.raises(csched.InputError, match=r"fair.*Reschedule first"):
        csched.promise(csched.from_dict(more), rows(0, 3), "jam", 1)
    with pytest.raises(csched.InputError, match="before Mon 2027-03-01 08:00"):
        csched.promise(csched.from_dict(JAM), rows(0, 3) | {"now": 2}, "jam", 1, now=1)


@pytest.mark.parametrize("now", [None, 1])
def test_an_order_that_is_too_large_for_one_lot_is_refused_at_once(now):
    data = JAM | {"materials": JAM["materials"] | {"jam": {"mixing": False}}}
    plant = csched.from_dict(data)
    answer = csched.promise(plant, csched.solve(plant), "jam", 11, now=now)
    assert (answer.status, answer.time, answer.date) == ("infeasible", None, None)
    assert "lots of jam may not mix" in answer.plan.reasons


def test_a_new_search_goes_on_from_where_the_least_is_under_way():
    plan = rows(0, 4)
    plan["activities"].append(plan["activities"][0] | {"name": "other", "start": 2, "end": 6})
    plan["activities"].append(plan["activities"][0] | {"name": "last", "start": 7, "end": 9})
    assert [quietest(csched.Plan.from_dict(plan), 1, until) for until in (1, 5, 8)] == [1, 2, 7]


def test_a_refuted_time_between_two_ticks_bars_no_tick():
    tasks = {
        "boil": {"unit": "pan", "batch": 10, "duration": 3, "outputs": {"jam": 1}},
        "mix": {"unit": "pan", "batch": 1, "duration": 2, "outputs": {"sauce": 1}},
    }
    orders = {"shop": {"material": "jam", "amount": 5, "due": 1.5, "release": 4}}
    data = {"objective": "tardiness", "units": ["pan"], "materials": {"jam": {}, "sauce": {}}}
    plant = csched.from_dict(data | {"tasks": tasks, "orders": orders})
    old = csched.solve(plant).to_dict()
    old["activities"][0] |= {"start": 0.5, "end": 3.5}
    answer = csched.promise(plant, old, "sauce", 1, time_limit=20)
    assert (answer.status, answer.time, answer.bound) == ("optimal", 5, 5)


@pytest.mark.parametrize(
    ("objective", "amounts"), [("profit", {"max_amount": 20}), ("makespan", {})]
)
def test_the_question_asks_no_more_of_an_order_than_the_plan_gave_it(objective, amounts):
    """An amount of 20/3 and a time of 1/3 have no decimals."""
    boil = {"unit": "pan", "duration": 0, "duration_per_amount": 0.3, "outputs": {"jam": 1}}
    pour = {"unit": "pan", "rate": 3, "outputs": {"jam": 1}}
    tasks = {"make": boil | {"batch": [0, 10]} if amounts else pour}
    orders = {"shop": {"material": "jam", "amount": 1, "price": 1, **amounts}}
    data = {"objective": objective, "horizon": 2, "units": ["pan"], "materials": {"jam": {}}}
    plant = csched.from_dict(data | {"tasks": tasks, "orders": orders})
    old = csched.solve(plant, time_limit=2)
    (delivery,), asked = old.deliveries, enquiry(plant, old, "jam", 1, None, None).question
    assert delivery.amount - 1e-6 < asked.orders["shop"].amount <= delivery.amount
    assert delivery.time <= asked.orders["shop"].deadline < delivery.time + 1e-6

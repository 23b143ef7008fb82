"""Replanning a plant: the old batches stay, and only what an event forces changes."""

import copy
from functools import cache
from random import Random

import pytest

import csched
from benchmarks import replanning as benchmark
from benchmarks.order_book_generator import order_book, with_plant_rules
from csched.checking.past.history import PlantHistory
from csched.model.numbers import exact
from csched.replanning import replan
from csched.replanning.charges import charge_for
from csched.replanning.outcomes import valued
from csched.replanning.plant_actuals import PlantActuals
from csched.replanning.reach import Reach
from csched.replanning.repair import redrawing, repairing
from csched.replanning.repair.attempts import Attempts
from csched.replanning.repair.conditions import Conditions
from csched.replanning.repair.first_repair import FirstRepair, sifted
from csched.replanning.repair.fitting import with_order_fitted
from csched.replanning.repair.improving import Improver
from csched.replanning.repair.opening import opened
from csched.replanning.repair.placing import Placer
from csched.replanning.repair.scoring import OVERSTAY, Scorer
from csched.replanning.repair.writing import written
from csched.replanning.runner import Runner
from csched.report.changes import compare
from csched.runtime.settings import validated
from tests.support import ROOT

AMPLE = {"time_limit": 120, "workers": 1}  # a repair ends long before
LOTS = 10


@pytest.fixture(autouse=True)
def _brief_second_opinion(monkeypatch):
    """The repair keeps its ample time, so that a slow machine gives the same plans."""
    monkeypatch.setattr(replan, "_SECOND_OPINION", 0.2)
    monkeypatch.setattr(replan, "_MOST_CHECKS", 0)
    monkeypatch.setattr(redrawing, "_LONGEST", 0.2)
    monkeypatch.setattr(redrawing, "_MOST_CHECKS", 0)


def line(gap=0, **changes):
    """A mixer hands each batch straight to a filler. Order k is due as its batch is filled."""
    stage = {"batch": [20, 100], "duration": 2}
    data = {
        "objective": "tardiness",
        "units": ["mixer", "filler"],
        "materials": {"raw": {"initial": float("inf")}, "mix": {"max": 0}, "tins": {}},
        "tasks": {
            "mix": {**stage, "unit": "mixer", "inputs": {"raw": 1}, "outputs": {"mix": 1}},
            "fill": {**stage, "unit": "filler", "inputs": {"mix": 1}, "outputs": {"tins": 1}},
        },
        "orders": {},
    }
    plan = {"activities": [], "deliveries": []}
    for k in range(1, LOTS + 1):
        start = (2 + gap) * (k - 1)
        data["orders"][f"o{k}"] = {"material": "tins", "amount": 100, "due": start + 4}
        plan["deliveries"].append({"order": f"o{k}", "time": start + 4, "amount": 100})
        for task, time in (("mix", start), ("fill", start + 2)):
            own = data["tasks"][task]
            amounts = {key: dict.fromkeys(own[key], 100) for key in ("inputs", "outputs")}
            place = {"unit": own["unit"], "start": time, "end": time + 2, "planned_duration": 2}
            plan["activities"].append({"name": f"{task}#{k}", "task": task, "amount": 100})
            plan["activities"][-1] |= amounts | place
    return data | changes, plan


def row(plan, name):
    return next(entry for entry in plan["activities"] if entry["name"] == name)


def again(data, old, now, **options):
    """The new plan, and by kind the names of the batches that differ."""
    plant = csched.from_dict(data)
    new = csched.reschedule(plant, old, now=now, **AMPLE | options)
    assert csched.check(plant, new) == []
    changes = {}
    for change in compare(plant, csched.Result.from_dict(old), new).batches:
        for kind in change.kinds:
            changes.setdefault(kind, set()).add(change.name)
    return new, changes


def delivered(plan):
    return {delivery.order: delivery.time for delivery in plan.deliveries}


def stop(unit, start, length):
    return {"down": {"unit": unit, "duration": length, "window": [start, start + length]}}


def test_a_plan_that_could_be_better_stays_unless_stability_says_otherwise():
    data, old = line(gap=2)
    data["orders"]["o10"]["due"] = 36
    new, changes = again(data, old, 1)
    assert (new.objective, changes) == (4, {})
    new, changes = again(data, old, 1, stability=0.1)
    assert new.objective == 0 and changes["moved"]


def test_an_order_after_all_others_only_fills_gaps():
    data, old = line()
    data["orders"]["more"] = {"material": "tins", "amount": 50, "due": 22, "weight": 100}
    new, changes = again(data, old, 1)
    assert changes == {"added": {"mix#11", "fill#11"}}
    assert delivered(new) == {d["order"]: d["time"] for d in old["deliveries"]} | {"more": 24}


def test_an_order_that_is_due_in_a_thousand_years_only_fills_gaps():
    data, old = line(gap=2, calendars={"days": {"breaks": [[100, 101]], "period": 101}})
    data["units"] = {name: {"calendar": "days"} for name in data["units"]}
    data["orders"]["more"] = {"material": "tins", "amount": 50, "due": 10**8}
    assert again(data, old, 1)[1] == {"added": {"mix#11", "fill#11"}}


def test_a_cancelled_order_takes_its_batches_along():
    data, old = line()
    del data["orders"]["o10"]
    assert again(data, old, 1)[1] == {"dropped": {"mix#10", "fill#10"}}


def test_new_batches_never_take_the_names_of_dropped_ones():
    data, old = line()
    data["materials"]["pails"] = {}
    data["tasks"]["fill"]["outputs"], data["orders"] = {"pails": 1}, {}
    data["orders"]["more"] = {"material": "pails", "amount": 20, "release": 90}
    assert not again(data, old, 0)[1].get("added", set()) & {e["name"] for e in old["activities"]}


def test_a_rush_order_takes_a_gap_if_there_is_one():
    data, old = line(gap=2)
    data["orders"]["rush"] = {"material": "tins", "amount": 100, "due": 6, "weight": 9}
    new, changes = again(data, old, 1)
    assert (new.objective, changes) == (0, {"added": {"mix#11", "fill#11"}})


def test_a_breakdown_moves_only_the_batches_in_its_way():
    data, old = line(gap=2, maintenance=stop("mixer", 8, 2))
    new, changes = again(data, old, 5)
    assert changes == {"moved": {"mix#3", "fill#3"}} and new.objective <= 2


def test_a_short_yield_shrinks_the_next_step_and_is_made_up():
    data, old = line(gap=2)
    row(old, "mix#1")["outputs"] = {"mix": 80}
    new, changes = again(data, old, 1)
    assert changes == {"resized": {"fill#1"}, "added": {"mix#11", "fill#11"}}
    assert (new.objective, delivered(new)["o1"]) == (2, 6)


def test_a_batch_that_nothing_can_take_stays_in_its_unit():
    data, old = line(gap=2, maintenance=stop("filler", 1, 2))
    new, changes = again(data, old, 1)
    assert (new.activities[0].end, new.objective, changes) == (3, 1, {"moved": {"mix#1", "fill#1"}})
    assert new.notes[0].startswith('nothing can take what "mix#1" makes in time, so it stays in')


def test_a_batch_that_gives_too_little_for_the_next_is_scrapped():
    data, old = line(gap=2)
    row(old, "mix#1")["outputs"] = {"mix": 10}
    new, _ = again(data, old, 1)
    assert [entry.name for entry in new.activities if entry.scrapped] == ["mix#1"]
    assert new.notes[0].startswith('"mix#1" gives too little "mix" for "fill#1"')


def broken_mixer(**deadlines):
    """It stands still from 1 to 5, in the midst of the first batch."""
    data, old = line(gap=2, maintenance=stop("mixer", 1, 4))
    for name, deadline in deadlines.items():
        data["orders"][name]["deadline"] = deadline
    return data, old


def reach(data, old, now=1):
    plant = csched.from_dict(data)
    actuals = PlantActuals(plant, csched.Result.from_dict(old), now)
    return Reach(actuals, PlantHistory(plant, actuals.plan, now))


def test_a_deadline_that_a_breakdown_puts_out_of_reach_is_refuted():
    data, old = broken_mixer(o1=7)
    new = csched.reschedule(csched.from_dict(data), old, now=1, **AMPLE)
    assert new.status == "infeasible"
    assert new.reasons == (
        'order "o1" must be filled by 7, but 100 of "tins" cannot be delivered before 8',
        "what began before 1 has happened",
        'the maintenance "down" takes "mixer" until 5',
    )
    assert delivered(again(*broken_mixer(o1=8), 1)[0])["o1"] == 8


def test_orders_that_the_stock_covers_only_singly_are_refuted_together():
    data, old = broken_mixer(o1=6, o2=7)
    data["materials"]["tins"]["initial"] = 150
    assert reach(data, old).missed() == (("o1", "o2"), 7, 8)


@pytest.mark.parametrize(
    "way_out",
    [
        lambda data: data["materials"]["tins"].update(initial=100),
        lambda data: data["materials"]["tins"].update(min=-100),
        lambda data: data.update(receipts={"van": {"material": "mix", "amount": 100, "time": 5}}),
        lambda data: data["orders"]["o1"].update(skip_cost=1),
        lambda data: data["tasks"]["mix"].update(unit=["mixer", "filler"]),
        lambda data: data["maintenance"]["down"].update(window=[0, 5]),
    ],
)
def test_a_deadline_is_not_refuted_if_there_may_be_a_way_out(way_out):
    data, old = broken_mixer(o1=7)
    way_out(data)
    assert reach(data, old).reasons() == ()


@pytest.mark.parametrize(("deadline", "scrapped"), [(7, ["mix#1"]), (8, [])])
def test_an_interrupted_batch_is_scrapped_only_if_a_deadline_needs_its_unit(deadline, scrapped):
    data, old = broken_mixer()
    data["materials"]["paste"] = {}
    data["tasks"]["stir"] = data["tasks"]["mix"] | {"outputs": {"paste": 1}}
    data["orders"]["firm"] = {"material": "paste", "amount": 100, "deadline": deadline}
    new, _ = again(data, old, 1)
    assert [entry.name for entry in new.activities if entry.scrapped] == scrapped
    assert delivered(new)["firm"] == deadline
    assert new.notes[0].startswith('finishing "mix#1" after the repair') == bool(scrapped)


def test_a_long_plan_gets_no_search_without_the_time_for_one(monkeypatch):
    monkeypatch.delattr(replan, "planned_anew")
    data, old = broken_mixer()
    new = csched.reschedule(csched.from_dict(data), old, now=1, time_limit=1e-9)
    assert new.status == "unknown" and "no longer holds" in new.notes[0]


def test_a_batch_does_not_wait_in_its_unit_for_a_top_up_from_that_unit(monkeypatch):
    data, old = line(gap=2)
    row(old, "mix#1")["outputs"] = {"mix": 10}
    stays, leave = [], Placer._let_leave
    monkeypatch.setattr(Placer, "_let_leave", lambda *own: stays.append(leave(*own)))
    again(data, old, 1)
    assert not stays


def test_a_run_whose_amount_is_edited_to_nothing_is_made_anew():
    data, old = line(gap=2)
    data["materials"]["mix"] = {}
    del data["tasks"]["fill"]["batch"], data["tasks"]["fill"]["duration"]
    data["tasks"]["fill"]["rate"] = 50
    row(old, "fill#10")["amount"] = 0
    new, changes = again(data, old, 1)
    assert (new.objective, changes) == (0, {"dropped": {"fill#10"}, "added": {"fill#11"}})


def test_a_lot_that_is_edited_to_more_still_goes_whole_to_its_taker(monkeypatch):
    data, old = line(gap=2)
    data["materials"]["mix"] = {"splitting": False}
    for task in data["tasks"].values():
        task["batch"] = [20, 150]
    ends = ({"from": f"mix#{k}", "to": f"fill#{k}"} for k in range(1, LOTS + 1))
    old["transfers"] = [{"material": "mix", "amount": 100} | own for own in ends]
    row(old, "mix#5").update(amount=120, planned_amount=100, pinned=True)
    monkeypatch.delattr(replan, "planned_anew")
    new, changes = again(data, old, 1)
    assert (new.objective, changes, new.notes) == (0, {"resized": {"fill#5"}}, ())


@pytest.mark.parametrize("date", ["due", "deadline"])
@pytest.mark.parametrize("is_held_up", [False, True])
def test_a_fresh_plan_replaces_a_poor_repair(monkeypatch, date, is_held_up):
    """All is on time only if the batches, which are half full, are merged."""
    data, old = line(maintenance=stop("filler", 1, 3) if is_held_up else stop("mixer", 2, 2))
    for task in data["tasks"].values():
        task["batch"] = [20, 200]
    for name, order in data["orders"].items():
        order[date] = order.pop("due") + 2 * (is_held_up and name in ("o1", "o2"))
    data["orders"]["o2"][date] += 2
    old |= {"status": "feasible", "objective": 0}
    monkeypatch.setattr(redrawing, "_LONGEST", AMPLE["time_limit"])  # it ends at 0 tardiness
    monkeypatch.setattr(Improver, "improved", lambda _, best, *__: best)
    monkeypatch.setattr(replan, "_LEAST_SEARCH", float("inf"))
    monkeypatch.setattr(repairing, "_SHORTEST_SEARCH", float("inf"))
    monkeypatch.delattr(replan, "planned_anew")
    assert again(data, old, 1)[0].objective == 0


def test_a_plan_that_still_holds_is_not_redrawn_if_the_repair_fails(monkeypatch):
    monkeypatch.setattr(FirstRepair, "built", lambda *_: None)
    assert again(*line(gap=2), 1)[1] == {}


def test_a_run_whose_tank_cannot_be_refilled_stops_short():
    data, old = line(maintenance=stop("mixer", 4, 8))
    data["materials"]["mix"], data["vessels"] = {}, {"tank": {"capacity": 100, "holds": ["mix"]}}
    data["tasks"]["fill"] = {
        "unit": "filler",
        "rate": 50,
        "inputs": {"mix": 1},
        "outputs": {"tins": 1},
    }
    for k in (2, 3):
        old["activities"].remove(row(old, f"fill#{k}"))
    row(old, "fill#1").update(end=8, planned_duration=6, amount=300)
    row(old, "fill#1").update(inputs={"mix": 300}, outputs={"tins": 300})
    move = {"material": "mix", "amount": 100, "vessel": "tank"}
    ends = ({"from": f"mix#{k}", "to": f"fill#{k if k > 3 else 1}"} for k in range(1, LOTS + 1))
    old["transfers"] = [move | own for own in ends]
    new, _ = again(data, old, 3)
    run = next(entry for entry in new.activities if entry.name == "fill#1")
    assert (run.end, run.amount) == (6, 200)
    assert (
        new.notes[0] == '"mix" cannot be refilled in time, so "fill#1" stops at 6, after 200 of 300'
    )


def test_nothing_changes_in_the_frozen_hours():
    data, old = line(gap=2)
    data["orders"]["rush"] = {"material": "tins", "amount": 100, "due": 6, "weight": 0.01}
    new, changes = again(data, old, 1, freeze="9 h")
    starts = {entry.name: entry.start for entry in new.activities}
    assert (changes, starts["mix#11"], new.notes) == ({"added": {"mix#11", "fill#11"}}, 10, ())


def test_a_pin_holds_while_the_work_around_it_moves():
    data, old = line(maintenance=stop("mixer", 4, 2))
    row(old, "mix#4")["pinned"] = True
    new, changes = again(data, old, 3)
    assert "mix#3" in changes["moved"] and changes["moved"].isdisjoint({"mix#4", "fill#4"})
    assert [entry.name for entry in new.activities if entry.pinned] == ["mix#4"] and not new.notes


def test_a_pin_that_cannot_hold_is_named_and_comes_off():
    data, old = line(gap=2, maintenance=stop("mixer", 8, 2))
    for name in ("mix#3", "mix#4"):
        row(old, name)["pinned"] = True
    new, _ = again(data, old, 5)
    (note,) = new.notes
    assert note.startswith('the pin on "mix#3" could not be held: mix#3 starts 2 h ')
    assert [entry.name for entry in new.activities if entry.pinned] == ["mix#4"]


def test_a_short_plan_is_searched_around_its_pins():
    data, old = line(gap=2, objective="makespan")
    data["orders"] = {name: data["orders"][name] for name in ("o1", "o2", "o3")}
    old = {"activities": old["activities"][:6], "deliveries": old["deliveries"][:3]}
    assert again(data, old, 0)[0].objective == 8
    row(old, "fill#2")["pinned"] = True
    new, _ = again(data, old, 0)
    assert (new.objective, new.status, new.notes) == (8, "feasible", ())
    assert [(e.name, e.start) for e in new.activities if e.pinned] == [("fill#2", 6)]


@pytest.mark.parametrize("is_frozen", [False, True])
@pytest.mark.parametrize("length", [1, 2])
def test_a_pin_in_real_time_never_makes_a_problem_infeasible(is_frozen, length):
    fill = {"duration": 1, "fills": {"oil": 11}, "deadline": 1}
    activities = {"fill": fill, "use": {"duration": 1, "consumes": {"oil": 6}}}
    data = {"objective": "completion", "materials": {"oil": {}}, "activities": activities}
    old = csched.solve(csched.from_dict(data), **AMPLE).to_dict()
    row(old, "use")["pinned"], activities["use"]["duration"] = not is_frozen, length
    new, _ = again(data, old, 0, freeze=int(is_frozen))
    assert (new.objective, new.notes) == (pytest.approx(1 + 6 / 11 + length), ())


@pytest.mark.parametrize(("slack", "promised"), [(0, 24), (2, 6)])
def test_an_order_is_fitted_in_as_early_as_the_others_allow(slack, promised):
    data, old = line()
    for name in list(data["orders"])[1:]:
        data["orders"][name]["due"] += slack
    data["orders"]["new"] = {"material": "tins", "amount": 100}
    plant, runner = csched.from_dict(data), Runner.starting_now(validated(**AMPLE), None)
    plan = with_order_fitted(plant, csched.Result.from_dict(old), 1, "new", runner)
    assert (delivered(plan)["new"], plan.objective) == (promised, 0)


@cache
def first_plan(name):
    if isinstance(name, str):
        plant = csched.read(ROOT / f"examples/{name}.yaml")
    else:
        plant = csched.from_dict(with_plant_rules(order_book(name, 25), name))
    runner = Runner.starting_now(validated(**AMPLE), None)
    return plant, runner.first(plant, AMPLE["time_limit"])


PLANTS = (*benchmark.INDUSTRIES, 1, 2)


@pytest.mark.parametrize("name", PLANTS)
@pytest.mark.parametrize("event", benchmark.QUIET_EVENTS)
def test_a_late_order_or_a_cancellation_leaves_the_rest_alone(name, event):
    plant, old, now = benchmark.after_event(*first_plan(name), benchmark.EVENTS[event], 0)
    new = csched.reschedule(plant, copy.deepcopy(old), now=now, **AMPLE)
    assert csched.check(plant, new) == []
    assert benchmark.moved(old, new, now) <= benchmark.MOST_MOVED * len(old["activities"])
    assert benchmark.later(plant, old, new) == 0


@pytest.mark.parametrize("name", PLANTS)
@pytest.mark.parametrize("event", ["rush", "breakdown", "short yield"])
def test_the_first_repair_keeps_every_rule(name, event):
    plant, data, now = benchmark.after_event(*first_plan(name), benchmark.EVENTS[event], 0)
    old, now = csched.Result.from_dict(data), exact(now)
    actuals = PlantActuals(plant, old, now)
    conditions = Conditions(actuals, PlantHistory(plant, actuals.plan, now), 0, True)
    attempts = Attempts(Scorer(conditions, charge_for(plant, old, None), True), lambda: False)
    found = FirstRepair(sifted(opened(conditions, old)), attempts).built(Random(0), 1e99, False)
    if found is None:
        assert attempts.cause
    else:
        rules = {fault.rule for fault in valued(plant, written(found.plan))[1]}
        assert not rules or found.score.broken >= OVERSTAY or found.score.overdue

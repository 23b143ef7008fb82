"""What the checker says of crewed changeovers, cleaning, holds, loads, swaps, prices and flows."""

import copy
import math
import random

import pytest

import csched
from csched.checking.judge import verdict_of

LINE = {
    "horizon": 40,
    "objective": {"changeover_time": 1, "cost": 1},
    "calendars": {"day": {"breaks": [[20, 24]]}, "night": {"breaks": [[2, 4]]}},
    "resources": {"crew": {"capacity": 1, "price": {"steps": [[0, 1], [3, 2]], "period": 10}}},
    "units": {
        "line": {
            "changeovers": {"A": {"B": {"time": 2, "cost": 7}}},
            "setup": 1,
            "calendar": "night",
            "changeover_uses": {"crew": 1},
            "changeover_calendar": "day",
            "cleaning": {"duration": 3, "every_batches": 2, "every_time": 9},
        },
        "other": {},
    },
    "activities": {
        "a": {"unit": "line", "family": "A", "duration": 1, "hold": 2},
        "b": {"unit": "line", "family": "B", "duration": 1},
        "c": {"unit": "line", "family": "B", "duration": 1},
        "d": {"unit": "other", "duration": 1, "uses": {"crew": 1}},
    },
    "lags": [{"from": "a", "to": "d", "type": "leave-start"}],
}
TIMES = {"a": ("line", 1, 2), "b": ("line", 6, 7), "c": ("line", 30, 31), "d": ("other", 12, 13)}
CHANGEOVERS = {"b": ("line", 2, 4), "c": ("line", 7, 10)}


def rows(keys, by_name):
    return [dict(zip(keys, (n, *row), strict=False)) for n, row in by_name.items() if row]


def verdict(data, times, changeovers=None):
    result = {
        "activities": rows(("name", "unit", "start", "end", "leaves"), times),
        "changeovers": rows(("before", "unit", "start", "end"), changeovers or {}),
    }
    return verdict_of(csched.from_dict(data), csched.Result.from_dict(result))


def words(verdict):
    return " | ".join(map(str, verdict.violations))


def test_changeovers_and_cleanings_are_timed_and_priced():
    found = verdict(LINE, TIMES, CHANGEOVERS)
    assert (found.violations, found.notes) == ([], ())
    assert found.terms == {"changeover_time": 2 + 3, "cost": 7 + (1 + 2) + 3 * 2 + 1}


@pytest.mark.parametrize(
    ("times", "changeovers", "message"),
    [
        ({}, {"b": None}, 'before "b" takes 2, but is not listed'),
        ({}, {"b": ("line", 2, 3)}, "lasts 1, but must last 2, or 3 as a cleaning"),
        ({}, {"b": ("line", 1, 3)}, "the unit is free only from 2"),
        ({}, {"b": ("line", 4, 6)}, "its setup starts at 5"),
        ({}, {"b": ("line", 2.5, 4.5)}, "between two ticks"),
        ({}, {"b": ("line", 2, 2)}, "has no length"),
        ({}, {"b": ("other", 2, 4)}, "that runs on line"),
        ({}, {"b": ("lane", 2, 4)}, "no such unit"),
        ({}, {"e": ("line", 2, 4)}, "no such activity"),
        ({}, {"d": ("other", 2, 4)}, "the unit has no changeover_uses"),
        ({}, {"c": ("line", 18, 21)}, "the break from 20 to 24"),
        ({}, {"c": ("line", 10, 13)}, 'used by "d", "changeover before c"'),
        ({"c": ("line", 8, 9)}, {"c": None}, '"c" is number 3 since the unit was clean'),
        ({"b": ("line", 10, 11)}, {"c": ("line", 13, 16)}, "at 11, but the unit has run since 1"),
        ({"a": ("line", 1, 2, 3)}, {}, "the unit is free only from 3"),
        ({"a": ("line", 1, 2, 4)}, {}, '"a" leaves at 4 and changeover'),
        ({"a": ("line", 1, 2, 5)}, {}, "its hold is 2"),
        ({"a": ("line", 1, 2, 1)}, {}, "before its end"),
        ({"c": ("line", 30, 31, 32)}, {}, "it has no hold"),
        (
            {"a": ("line", 1, 2, 3), "d": ("other", 2, 3)},
            {},
            'leave-start lag from "a" to "d" is -1',
        ),
    ],
)
def test_a_fault_on_a_line(times, changeovers, message):
    assert message in words(verdict(LINE, TIMES | times, CHANGEOVERS | changeovers))


def test_a_load_counts_as_one():
    rack = {"unit": "oven", "family": "bread", "duration": [1, 3]}
    data = {
        "objective": "changeover_time",
        "units": {"oven": {"load": 3, "changeovers": {"bread": {"bread": 1}}}},
        "activities": {"a": rack | {"size": 2}, "b": rack | {"setup": 2}, "c": rack},
    }
    times = {"a": ("oven", 2, 3), "b": ("oven", 2, 3), "c": ("oven", 4, 5)}
    assert (words(verdict(data, times)), verdict(data, times).objective) == ("", 1)
    assert "has the size 4, but 3 fits" in words(verdict(data, times | {"c": times["a"]}))
    assert '"b" starts at 2' in words(verdict(data, times | {"b": ("oven", 2, 4)}))
    assert "setup take 2" in words(verdict(data, times | dict.fromkeys("ab", ("oven", 1, 2))))


def exchange(*units):
    """Each unit gives and takes so much at time 1."""
    data = {"swaps": False, "units": [], "activities": {}}
    data["materials"] = {name: {"max": 0} for name in "xy"}
    times = {}
    for k, (gives, takes) in enumerate(units):
        data["units"].append(unit := f"u{k}")
        data["activities"][f"g{k}"] = {"unit": unit, "duration": 1, "produces": gives}
        data["activities"][f"t{k}"] = {"unit": unit, "duration": 1, "consumes": takes}
        times |= {f"g{k}": (unit, 0, 1), f"t{k}": (unit, 1, 2)}
    return data, times


def test_a_swap_is_a_note_unless_it_is_forbidden():
    data, times = exchange(({"x": 1}, {"y": 1}), ({"y": 1}, {"x": 1}))
    circle = 'at 1, direct moves form a circle: from "u0" to "u1" to "u0"'
    assert words(verdict(data, times)) == circle
    allowed = verdict(data | {"swaps": True}, times)
    assert not allowed.violations and allowed.notes[0].startswith(circle)


def test_units_that_compete_for_a_material_are_tried_in_every_order():
    units = [({"x": 1}, {}), ({"y": 1}, {"x": 1}), ({"x": 1}, {"y": 1}), ({}, {"x": 1})]
    assert words(verdict(*exchange(*units))) == words(verdict(*exchange(*units[::-1]))) == ""
    units = [({"x": 2}, {}), ({"y": 1}, {"x": 2}), ({"y": 2}, {"x": 2}), ({"x": 2}, {"y": 2})]
    units.append(({}, {"y": 1}))
    assert words(verdict(*exchange(*units))) == words(verdict(*exchange(*units[::-1]))) == ""
    assert "circle" in words(verdict(*exchange(*[({"x": 1}, {"y": 1}), ({"y": 1}, {"x": 1})] * 20)))


JAM = {
    "units": {"kettle": {}, "line": {"calendar": "day"}},
    "calendars": {"day": {"breaks": [[3, 10]]}},
    "materials": {"raw": {"initial": math.inf}, "jam": {"shelf_life": 1}, "jars": {}},
    "vessels": {"tank": {"capacity": 10, "holds": ["jam"]}},
    "receipts": {"lorry": {"material": "jam", "amount": 10, "time": 12}},
    "tasks": {
        "cook": {"unit": "kettle", "batch": 10, "duration": 1, "hold": 1, "outputs": {"jam": 1}},
        "fill": {"unit": "line", "rate": 5, "duration": 6, "interruptible": True,
                 "inputs": {"jam": 1}, "outputs": {"jars": 1}},
    },
    "orders": {"shop": {"material": "jars", "amount": 30}},
}  # fmt: skip


def batch(name, unit, start, end, amount=10, **more):
    keys = {"name": name, "task": name.split("#")[0], "unit": unit}
    return keys | {"start": start, "end": end, "amount": amount, **more}


def transfer(source, vessel="tank", amount=10, to="fill#1"):
    return {"material": "jam", "from": source, "to": to, "amount": amount, "vessel": vessel}


REFILLED = {
    "activities": [
        batch("cook#1", "kettle", 0, 1),
        batch("cook#2", "kettle", 7, 8, leaves=9),
        batch("fill#1", "line", 1, 14, 30),
    ],
    "deliveries": [{"order": "shop", "time": 14, "amount": 30}],
    "transfers": [transfer("receipt lorry"), transfer("cook#2"), transfer("cook#1")],
}


def plan_faults(plant, plan, path=(), **values):
    both = node = copy.deepcopy({"plant": plant, "plan": plan})
    for key in path:
        node = node[key]
    node.update(values)
    return " | ".join(map(str, csched.check(csched.from_dict(both["plant"]), both["plan"])))


def test_a_run_that_pauses_takes_its_lots_in_turn():
    assert plan_faults(JAM, REFILLED) == ""


@pytest.mark.parametrize(
    ("path", "values", "message"),
    [
        (("plan", "activities", 1), {"leaves": 8}, "at the age of 2"),
        (("plan", "activities", 2), {"end": 15}, "runs 30 in 7"),
        (("plant", "receipts", "lorry"), {"time": 12.5}, "used at 12, before it is made at 12.5"),
        (("plant", "receipts", "lorry"), {"time": 11}, 'vessel "tank" is at 15 at time 11'),
        (("plant", "receipts", "lorry"), {"amount": 9}, "has 9, but transfers take 10"),
        (("plant", "materials", "jam"), {"quarantine": 1}, "at the age of 0"),
        (("plant", "materials", "jam"), {"mixing": False}, "may not mix"),
        (("plant", "materials", "jars"), {"max": 10}, "is at 30 at time 14"),
        (("plant", "tasks", "fill"), {"interruptible": False}, "is not interruptible"),
    ],
)
def test_a_fault_in_a_refilled_run(path, values, message):
    found = plan_faults(JAM, REFILLED, path, **values)
    assert message in found, found


def test_a_vessel_is_free_once_its_turn_is_over():
    plant = copy.deepcopy(JAM) | {"calendars": {"day": {"breaks": []}}}
    plant["materials"]["jam"] = {"initial": 20}
    plant["receipts"]["lorry"]["time"] = 1
    plant["vessels"]["big"] = {"holds": ["jam"]}
    plant["maintenance"] = {"rinse": {"unit": "big", "duration": 1}}
    plan = {
        "activities": [batch("fill#1", "line", 1, 7, 30)],
        "deliveries": [{"order": "shop", "time": 7, "amount": 30}],
        "maintenance": [{"name": "rinse", "start": 5, "end": 6}],
        "transfers": [transfer("receipt lorry"), transfer("stock", "big", 20)],
    }
    assert plan_faults(plant, plan) == ""
    assert "has both" in plan_faults(plant, plan, ("plan", "maintenance", 0), start=4, end=5)


@pytest.mark.parametrize(("breaks", "message"), [([[3, 10]], ""), ([[4, 11]], "but in no vessel")])
def test_two_runs_that_are_piped_must_pause_together(breaks, message):
    plant = copy.deepcopy(JAM) | {"receipts": {}}
    plant["calendars"]["own"] = {"breaks": breaks}
    plant["materials"]["jam"] = {}
    plant["tasks"]["cook"] = {"unit": "kettle", "rate": 5, "outputs": {"jam": 1}}
    plant["tasks"]["cook"] |= {"calendar": "own", "interruptible": True}
    plan = REFILLED | {"transfers": [transfer("cook#1", None, 30)]}
    plan["activities"] = [batch("cook#1", "kettle", 1, 14, 30), batch("fill#1", "line", 1, 14, 30)]
    found = plan_faults(plant, plan)
    assert message in found and bool(found) == bool(message)


@pytest.mark.parametrize(("time", "profit"), [(4, 10 * 3 - 10 * 6), (10, 30), (11, 0)])
def test_a_receipt_is_held_and_valued_until_the_horizon(time, profit):
    plant = {
        "horizon": 10,
        "objective": "profit",
        "materials": {"salt": {"price": 3, "holding_cost": 1}},
        "receipts": {"ship": {"material": "salt", "amount": 10, "time": time}},
        "tasks": {"use": {"batch": 1, "duration": 1, "inputs": {"salt": 1}}},
    }
    assert plan_faults(plant, {"deliveries": [], "objective": profit}) == ""


def lasts_hour_by_hour(lots, hours, capacity, life):
    """Whether a line that draws 1 in each of these hours can take the lots, oldest first."""
    turns = iter(hours)
    for time, amount in sorted(lots, key=lambda lot: lot[0]):
        first, *_ = (next(turns) for _ in range(amount))
        if not 0 <= first - time <= life:
            return False
    return all(
        sum(n for time, n in lots if time <= now) - sum(hour < now for hour in hours) <= capacity
        for now, _ in lots
    )


def test_turns_agree_with_drawing_hour_by_hour():
    dice, outcomes = random.Random(0), []
    for _ in range(200):
        lots = [(max(0, 3 * k + dice.randint(-2, 2)), dice.randint(1, 3)) for k in range(3)]
        total, capacity, life = sum(n for _, n in lots), dice.randint(3, 6), dice.randint(2, 6)
        hours = [hour for hour in range(1, 20) if hour % 4 != 3][:total]
        plant = copy.deepcopy(JAM) | {"calendars": {"day": {"breaks": [[3, 4]], "period": 4}}}
        plant["receipts"] = {
            f"r{k}": {"material": "jam", "time": time, "amount": amount}
            for k, (time, amount) in enumerate(lots)
        }
        plant["vessels"]["tank"]["capacity"], plant["orders"] = capacity, {}
        plant["materials"]["jam"]["shelf_life"] = life
        plant["tasks"]["fill"] |= {"rate": 1, "duration": total}
        plan = {
            "activities": [batch("fill#1", "line", 1, hours[-1] + 1, total)],
            "transfers": [transfer(f"receipt r{k}", amount=n) for k, (_, n) in enumerate(lots)],
        }
        outcomes.append(lasts_hour_by_hour(lots, hours, capacity, life))
        assert (plan_faults(plant, plan) == "") == outcomes[-1], (lots, capacity, life)
    assert 20 < sum(outcomes) < 180

"""Warnings about crews of changeovers, cleanings, holds, loads, swaps, prices and receipts."""

import warnings

import pytest
import yaml

import csched

PROBLEM = "{units: [u], activities: {a: {unit: u, duration: 2}, b: {unit: u, duration: 3}}}"
PLANT = """{units: [u], materials: {m: {}, p: {}}, orders: {o: {material: p, amount: 1}},
  tasks: {t: {unit: u, batch: [1, 2], duration: 2, inputs: {m: 1}, outputs: {p: 1}}}}"""
WASH = "cleaning: {duration: 3, every_batches: 1}"
DAYS = "start: 2027-03-01, calendars: {c: {shifts: ['Mon-Fri 06:00-%s']}}"
PAIR = "activities: {a: {unit: u, family: f, duration: %s}, b: {unit: u, family: f, duration: 3}}"
LORRY = "receipts: {r: {material: m, amount: 9, time: 5}}"


def warned(data):
    with warnings.catch_warnings(record=True) as found:
        warnings.simplefilter("always")
        csched.from_dict(data)
    return [str(item.message) for item in found]


def changed(base, keys):
    return yaml.safe_load(base) | yaml.safe_load(f"{{{keys}}}")


@pytest.mark.parametrize(
    ("base", "keys", "says"),
    [
        (PROBLEM, "resources: {r: 1}, units: {u: {setup: 1, changeover_uses: {r: 1}}}", "a setup"),
        (PLANT, DAYS % "14:00" + ", units: {u: {changeover_calendar: c}}", "takes any time"),
        (PLANT, DAYS % "08:30" + f", units: {{u: {{changeover_calendar: c, {WASH}}}}}", "for 2.5"),
        (
            PLANT,
            f"resources: {{r: 1}}, units: {{u: {{changeover_uses: {{r: 2}}, {WASH}}}}}",
            "never",
        ),
        (PROBLEM, "units: {u: {cleaning: {duration: 0, every_batches: 1}}}", "takes no time"),
        (PROBLEM, "units: {u: {cleaning: {duration: 1, every_time: 2}}}", '"b" takes 3'),
        (PLANT, "units: {u: {cleaning: {duration: 1, every_time: 1}}}", '"t" takes 2'),
        (PROBLEM, "units: {u: {load: 2}}", 'have one "family"'),
        (PROBLEM, "units: {u: {load: 2}}, " + PAIR % 2, "ends together"),
        (PROBLEM, "activities: {a: {unit: u, duration: 1, size: 2}}", 'has a "load"'),
        (PROBLEM, "activities: {a: {unit: u, duration: 1, hold: 2}}", "leave-start"),
        (PROBLEM, "lags: [{from: a, to: b, type: leave-start, max: 0}]", 'Give "a" a hold'),
        (
            PLANT,
            "tasks: {t: {unit: u, batch: 1, duration: 2, hold: 1, "
            "outputs: {p: {share: 1, after: 1}}}}",
            "does not wait",
        ),
        (PROBLEM, "swaps: false", "a material or a lag with max: 0"),
        (PROBLEM, "resources: {r: {capacity: null, price: 2}}", '"price" has no effect'),
        (PLANT, "objective: makespan, resources: {r: {capacity: null, price: 2}}", "no term cost"),
        (
            PROBLEM,
            "objective: cost, resources: {r: {capacity: null, period: 9, price: [[0, 1], [3, 2]]}}",
            "not the price",
        ),
        (PLANT, f"horizon: 4, {LORRY}", "after the horizon"),
        (PLANT, f"materials: {{m: {{max: 5}}, p: {{}}}}, {LORRY}", "very instant"),
    ],
)
def test_one_warning_says_why(base, keys, says):
    (warning,) = warned(changed(base, keys))
    assert says in warning


@pytest.mark.parametrize(
    "keys",
    [
        f"resources: {{r: 1}}, units: {{u: {{changeover_uses: {{r: 1}}, {WASH}}}}}",
        DAYS % "09:00" + f", units: {{u: {{changeover_calendar: c, {WASH}}}}}",
        "calendars: {c: {breaks: [[2, 23]], period: 24}}, "
        f"units: {{u: {{changeover_calendar: c, {WASH}}}}}",
        f"objective: changeover_time, units: {{u: {{{WASH}}}}}",
        "objective: cost, resources: {r: {capacity: 1, price: 2}}, "
        "activities: {a: {unit: u, duration: 1, uses: {r: 1}}}",
        "units: {u: {load: 2}}, " + PAIR % "[2, 3]",
        "units: {u: {load: 4}}, activities: {a: {unit: u, count: 2, duration: 1, size: 2}}",
        "swaps: false, lags: [{from: 'a#1', to: b, type: leave-start, max: 0}], "
        "activities: {a: {unit: u, count: 1, duration: 1, hold: 2}, b: {duration: 1}}",
    ],
)
def test_a_rule_that_binds_gives_none(keys):
    assert warned(changed(PROBLEM, keys)) == []

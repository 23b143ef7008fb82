"""Rescheduling where the file no longer agrees with what has happened."""

import pytest
import yaml

import csched
from tests.support import ROOT


def again(text, now, *entries):
    keys = ("name", "unit", "start", "end", "mode")
    old = {"activities": [dict(zip(keys, entry, strict=False)) for entry in entries]}
    return csched.reschedule(csched.from_dict(yaml.safe_load(text)), old, now=now, workers=1)


def times(result):
    return {entry.name: (entry.start, entry.end) for entry in result.activities}


def test_what_had_to_come_first_stays_left_out():
    text = """{objective: {makespan: 1, cost: 1}, lags: [{from: wash, to: a}],
        activities: {wash: {duration: 3, skip_cost: 2}, a: {duration: 4}, rush: {duration: 1}}}"""
    new = again(text, 1, ("a", None, 0, 4))
    assert (new.objective, new.notes) == (6, ())


def test_at_time_0_every_rule_holds():
    text = """{objective: completion, units: [u], materials: {p: {initial: 50, max: 30}},
        activities: {a: {unit: u, duration: 5, consumes: {p: 40}}, rush: {unit: u, duration: 1}}}"""
    new = again(text, 0, ("a", "u", 0, 5))
    assert (new.objective, new.notes) == (11, ())


def test_times_between_ticks():
    text = """{units: [u],
        activities: {a: {unit: u, duration: 3}, b: {unit: u, duration: 1, release: 2}}}"""
    new = again(text, 0.6, ("a", "u", 0.4, 3.4), ("b", "u", 0.8, 1.8))
    assert times(new) == {"a": (0.4, 3.4), "b": (4, 5)} and "between two ticks" in new.notes[0]
    assert times(again(text, "20 min", ("a", "u", 0.4, 3.4)))["a"][0] >= 1 / 3


def test_a_mode_that_has_another_number_and_an_activity_that_has_gained_a_count():
    text = """{units: [u, v], activities:
        {a: {count: 2, modes: [{unit: u, duration: 4}, {unit: v, duration: 12}]}}}"""
    new = again(text, 1, ("a", "u", 0, 4, 1))
    assert (times(new), new.notes) == ({"a#1": (0, 4), "a#2": (4, 8)}, ())


def test_a_tank_that_stays_too_full_is_named():
    text = """{materials: {p: {max: 30}},
        activities: {a: {duration: 2, produces: {p: 40}}, b: {duration: 2}}}"""
    new = again(text, 3, ("a", None, 0, 2))
    assert times(new)["b"] == (3, 5) and '"p"' in new.notes[0]


def test_reasons_speak_of_the_past():
    text = """{resources: {crew: 2}, activities: {a: {duration: 7, uses: {crew: 2}},
        b: {duration: 1, uses: {crew: 1}, deadline: 6}}}"""
    new = again(text, 3, ("a", None, 0, 7))
    assert new.status == "infeasible"
    expected = {"a has started, and runs from 0 to 7", "nothing more can start before 3"}
    assert expected < set(new.reasons)


@pytest.fixture
def jam():
    data = csched.read(ROOT / "examples/jam.yaml").to_dict()
    data["orders"]["shop"]["amount"] = 60
    return data, csched.solve(csched.from_dict(data))


def test_a_batch_whose_unit_is_gone_still_takes_its_time(jam):
    data, old = jam
    data["units"], data["tasks"]["cook"]["unit"] = ["pot", "filler"], "pot"
    assert csched.reschedule(csched.from_dict(data), old, now=1, time_limit=10).objective == 5


def test_a_plant_with_no_way_on_says_why(jam):
    data, old = jam
    data["orders"]["shop"]["deadline"] = 4
    plant = csched.from_dict(data)
    assert csched.reschedule(plant, old, now=0).status == "infeasible"
    new = csched.reschedule(plant, old, now=2)
    assert new.status == "unknown" and new.notes[1].startswith('order "shop" must be filled by 4')


@pytest.mark.parametrize("lots", ["{}", "{mixing: false, splitting: false}"])
def test_a_waiting_lot_stays_in_its_vessel(lots):
    data = yaml.safe_load("""
        objective: {makespan: 1, cost: 1}
        units: {mix: {}, pack: {ready: 6}}
        vessels: {t1: {capacity: 10, holds: [m], cost: 1}, t2: {capacity: 10, holds: [m], cost: 2}}
        materials: {raw: {initial: 10}, out: {}}
        maintenance: {fix: {unit: mix, duration: 10, window: [2, 12]}}
        tasks:
          make: {unit: mix, batch: 10, duration: 2, inputs: {raw: 1}, outputs: {m: 1}}
          fill: {unit: pack, batch: 10, duration: 1, inputs: {m: 1}, outputs: {out: 1}}
        orders: {o: {material: out, amount: 10, deadline: 9}}
    """)
    data["materials"]["m"] = yaml.safe_load(lots)
    old = csched.solve(csched.from_dict(data))
    data["vessels"]["t1"]["cost"] = 5
    new = csched.reschedule(csched.from_dict(data), old, now=4, time_limit=2)
    assert ([move.vessel for move in new.transfers], new.notes) == (["t1"], ())

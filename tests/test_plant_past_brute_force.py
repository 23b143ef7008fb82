"""Rescheduling tiny plants after random events, up to three times, against the brute force."""

import math
from functools import cache
from random import Random

import pytest
from hypothesis import event, given, note, settings
from hypothesis import strategies as st

import csched
from tests.plant_past_brute_force import PlantPastBruteForce, TooLargeError
from tests.test_past_brute_force import happen_to_a_unit

METHODS = ("auto", "grid", "decompose")
EVENTS = ("end", "yield", "input", "scrap", "repair", "break", "remove", "add", "duration", "older")


def some(rng, chance, **keys):
    return {key: value for key, value in keys.items() if rng.random() < chance}


def order(rng, now=0):
    material, due = rng.choice(["out", "out", "out", "mid"]), now + rng.randint(2, 6)
    return {"material": material, "amount": rng.randint(2, 3), "due": due}


def plant(rng):
    def task(unit, source, target):
        sizes = rng.choice([[2, 2], [3, 3], [2, 3]])
        recipe = {"inputs": {source: 1}, "outputs": {target: 1}, **some(rng, 0.3, uses={"crew": 1})}
        return {"unit": unit, "batch": sizes, "duration": rng.randint(1, 3), "cost": 1, **recipe}

    def lots(chance):
        keys = some(rng, chance, mixing=False, shelf_life=rng.randint(2, 4), quarantine=1)
        return keys | some(rng, chance / 2, splitting=False, max=rng.choice([0, 3, 4]))

    holds = rng.choice([["mid"], ["mid", "out"]])
    vessels = {
        f"v{k}": {"capacity": rng.randint(2, 4), "holds": holds}
        for k in range(rng.choice([0, 0, 1, 2]))
    }
    changeovers = {"make": {"pack": 1}, "pack": {"make": 1}}
    return {
        "horizon": 11,
        "objective": rng.choice([{"makespan": 1}, {"tardiness": 1}, {"makespan": 1, "cost": 2}]),
        "calendars": {},
        "resources": {"crew": 1},
        "units": {"u0": {}, "u1": some(rng, 0.4, changeovers=changeovers)},
        "vessels": vessels,
        "materials": {"raw": {"initial": rng.choice([8, 10])}, "mid": lots(0.3), "out": lots(0.15)},
        "tasks": {
            "make": task(rng.choice([["u0"], ["u0"], ["u0", "u1"]]), "raw", "mid"),
            "pack": task(["u1"], "mid", "out"),
        },
        "orders": {f"o{k}": order(rng) for k in range(2)},
        "maintenance": some(rng, 0.2, wash={"unit": "u1", "duration": 1, "window": [3, 5]}),
    }


def with_rules(data, rng):
    """Crewed changeovers, cleaning, holds, a price and a receipt, some of each."""
    data["horizon"], units = 13, data["units"]
    for unit in units.values():
        due = rng.choice([{"every_batches": 1}, {"every_batches": 2}, {"every_time": 4}])
        unit |= some(rng, 0.4, cleaning={"duration": rng.randint(1, 2), **due})
        unit |= some(rng, 0.4 * bool(unit), changeover_uses={"crew": 1})
    if rng.random() < 0.6:
        data["tasks"]["make"]["hold"] = rng.randint(1, 3)
        data["materials"]["mid"] |= some(rng, 0.6, max=0)
    if rng.random() < 0.3:
        data["resources"]["crew"] = {"capacity": 1, "price": {"steps": [[0, 1], [4, 0], [7, 1]]}}
    if rng.random() < 0.5:
        material = rng.choice(["raw", "mid"])
        data["receipts"] = {"van": {"material": material, "amount": 3, "time": rng.randint(1, 5)}}
        data["materials"]["raw"]["initial"] -= 4
    return data


def happen(kind, data, old, now, rng):
    """Changes the file or the result in place."""
    begun = [e for e in old["activities"] if e["start"] < now and not e.get("scrapped")]
    entry = rng.choice([e for e in begun if e["end"] >= now] or begun or [None])
    unit = entry["unit"] if entry else "u0"
    if kind == "end" and entry:
        entry["end"] = max(entry["start"] + 1, entry["end"] + rng.choice([-1, 1, 2, 3]))
    elif kind in ("yield", "input") and entry:
        key, change = "outputs" if kind == "yield" else "inputs", rng.choice([-2, -1, -1, 1])
        entry[key] = {material: max(0, amount + change) for material, amount in entry[key].items()}
    elif kind == "scrap" and entry:
        entry["scrapped"] = True
    elif kind == "repair":
        start, length = max(0, now + rng.randint(-1, 1)), rng.randint(1, 2)
        window, place = (
            [start, start + length + rng.choice([0, 0, 1])],
            rng.choice([unit, unit, *data["vessels"]][:3]),
        )
        data["maintenance"][f"fix{len(data['maintenance'])}"] = {
            "unit": place,
            "duration": length,
            "window": window,
        }
    elif kind == "break":
        start, data["units"][unit]["calendar"] = max(0, now + rng.randint(-1, 1)), unit
        data["calendars"].setdefault(unit, {"breaks": []})["breaks"].append(
            [start, start + rng.randint(1, 2)]
        )
    elif kind == "remove" and len(data["orders"]) > 1:
        first = min(
            (d for d in old["deliveries"] if d["order"] in data["orders"]),
            key=lambda d: d["time"],
            default=None,
        )
        data["orders"].pop(first and first["order"], None)
    elif kind == "add":
        data["orders"][f"rush at {now}"] = data["orders"].get(f"rush at {now}", order(rng, now))
    elif kind == "duration":
        rng.choice(list(data["tasks"].values()))["duration"] = rng.randint(1, 3)
    elif kind == "late" and "receipts" in data and data["receipts"]["van"]["time"] >= now - 1:
        data["receipts"]["van"]["time"] += rng.randint(1, 2)
    elif kind == "older" and "now" not in old:
        for item in (*old["activities"], *old["deliveries"], *old["maintenance"]):
            for key in ("planned_duration", "planned_amount", "material"):
                item.pop(key, None)


def agreed(data, old, now, memory, sold):
    """The result of `auto`, once every method agrees with the brute force."""
    brute, results = PlantPastBruteForce(data, old, now, memory, sold), []
    file = csched.from_dict(data)

    @cache
    def attempt(method, seconds):
        return csched.reschedule(file, old, now=now, method=method, workers=1, time_limit=seconds)

    # A value that is known to be within reach spares most of the search.
    known = attempt("auto", 0.2).objective
    best = brute.optimum(math.inf if known is None else known + 0.5)
    best = brute.optimum() if known is not None and best > known else best
    event(f"complete: {brute.is_complete}, feasible: {best < math.inf}")
    # A lot moves only from a vessel under repair, or where there is no plan without.
    closed = {place for place, start, end in brute.repairs.values() if start < now < end}
    may_move = best == math.inf or not brute.is_complete or closed & set(data["vessels"])
    for method in METHODS:
        # Decomposition has no proof, so it would use all of its time, and may miss the optimum.
        goal = best if method != "decompose" and brute.is_complete else 1e9
        for seconds in (0.2, 1, 10) if best < math.inf else (0.2,):
            new = attempt(method, seconds)
            moves = any("must move" in text for text in new.notes)
            is_reached = new.objective is not None and new.objective <= goal + 1e-4
            if is_reached and (may_move or not moves):
                break
        results.append(new)
        note(f"{method}: {new.to_dict()}, against {best}")
        assert new.bound is None or new.bound <= best + 1e-4
        if new.objective is None:
            assert best == math.inf
            continue
        assert csched.check(file, new) == [] == csched.check(file, new.to_dict())
        past = {(e.name, e.unit, e.start, e.end) for e in new.activities if e.start < now}
        assert past == {(e["name"], e["unit"], e["start"], e["end"]) for e in brute.begun}
        changeovers = {(c.unit, c.start, c.end) for c in new.changeovers if c.start < now}
        assert changeovers == {(c["unit"], c["start"], c["end"]) for c in brute.changeovers}
        shipped = {(d.order, d.time, d.material) for d in new.deliveries if d.time < now}
        assert shipped == {(d["order"], d["time"], sold[d["order"]]) for d in brute.shipped}
        assert may_move or not moves
        if brute.is_complete and not moves:
            assert best - 1e-4 <= new.objective <= goal + 1e-4
        assert new.status == "feasible" or new.objective == pytest.approx(best)
    return results[0]


def is_whole(plan):
    amounts = [move.amount for move in (*plan.transfers, *plan.leftovers, *plan.activities)]
    return plan.objective is not None and all(amount % 1 == 0 for amount in amounts)


def run(seed, has_rules=False):
    rng, now, memory, sold = Random(seed), 0, {}, {}
    events = (*EVENTS, "late", "stay", "changeover") if has_rules else EVENTS
    while True:
        data = with_rules(plant(rng), rng) if has_rules else plant(rng)
        if is_whole(new := csched.solve(csched.from_dict(data), workers=1, time_limit=0.2)):
            break
    for _ in range(3):
        old, now = new.to_dict(), now + rng.randint(1, 4)
        data["horizon"] += 2
        for kind in ("", *rng.sample(events, rng.randint(1, 3))):
            happen(kind, data, old, now, rng)
            happen_to_a_unit(kind, old, now, rng)
            sold |= {name: keys["material"] for name, keys in data["orders"].items()}
        note(f"at {now}: {data}\nfrom {old}")
        try:
            new = agreed(data, old, now, memory, sold)
        except TooLargeError:
            event("too large")
            return
        except csched.InputError as error:
            assert 'Add "material"' in str(error) and "material" not in old["deliveries"][0]
            return
        if not is_whole(new):
            return


# Some seeds take many seconds, so the default run has its own.
@settings(max_examples=settings().max_examples // 20 or 1)
@given(st.sampled_from([2, 3, 4, 9, 130, 19211]) if settings().derandomize else st.integers(0))
def test_every_method_agrees_with_the_brute_force(seed):
    run(seed)


@settings(max_examples=settings().max_examples // 50 or 1)
@given(st.sampled_from([1, 5]) if settings().derandomize else st.integers(0))
def test_every_method_agrees_with_the_rules_of_real_plants(seed):
    run(seed, has_rules=True)

"""Replanning after one event: how many batches move, beside a fresh solve.

Usage: python -m benchmarks.replanning [INSTANCES] [PART...]

The parts are books, which reads INSTANCES, a folder with cases/, and industries.
It exits with 1 if an event gets no checked plan in time, or if a late order or a cancellation
moves more than one batch in twenty or makes an order later. An event that is proved to leave no
plan is counted apart, with its reason, and so is a plan for which a batch was given up.
"""

from __future__ import annotations

import copy
import gc
import math
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from random import Random
from typing import Any

import csched
from benchmarks.instances import folder_and_parts, present

Data = dict[str, Any]
# Each changes the file or the result in place, and gives the moment of the rescheduling.
Event = Callable[[Data, Data, Random], float]

LIMIT = 2  # seconds
MOST_ORDERS = 300 * 1.1  # a book has about as many as its name says
MOST_MOVED = 0.05
INDUSTRIES = "dairy", "brewery", "tablet-plant", "paint-works"
HOUR = {"s": 3600, "min": 60, "h": 1, "d": 1 / 24}

misses: list[str] = []
remarks: list[str] = []
outcomes: Counter[str] = Counter()


def _hours(data: Data, count: float) -> float:
    return count * HOUR[data.get("time_unit", "h")]


def _running(data: Data, old: Data, rng: Random) -> tuple[Data, float]:
    """A batch from the first half of the plan, and a moment within it."""
    entries = sorted(old["activities"], key=lambda entry: entry["start"])
    entry = rng.choice(entries[len(entries) // 10 : len(entries) // 2 + 1])
    step = _hours(data, 0.25) if data.get("time_unit") == "min" else 0.5
    middle = entry["start"] + min(entry["end"] - entry["start"], _hours(data, 8)) / 2
    now = round(middle / step) * step
    return entry, now if entry["start"] < now < entry["end"] else round(middle, 3)


def _open_orders(data: Data, old: Data, now: float) -> list[str]:
    return [own["order"] for own in old["deliveries"] if own["time"] >= now]


def _date_key(order: Data) -> str:
    return "deadline" if "deadline" in order and "due" not in order else "due"


def late_order(data: Data, old: Data, rng: Random) -> float:
    _, now = _running(data, old, rng)
    orders = list(data["orders"].values())
    order = {key: value for key, value in rng.choice(orders).items() if key != "release"}
    last = max(own.get(key, 0) for own in orders for key in ("due", "deadline"))
    date = min(last + _hours(data, 168), data.get("horizon", last + _hours(data, 168)))
    data["orders"]["one more"] = order | {key: date for key in ("due", "deadline") if key in order}
    return now


def cancellation(data: Data, old: Data, rng: Random) -> float:
    _, now = _running(data, old, rng)
    del data["orders"][rng.choice(_open_orders(data, old, now))]
    return now


def rush_order(data: Data, old: Data, rng: Random) -> float:
    """It is due in two days, and weighs as much as any."""
    _, now = _running(data, old, rng)
    orders = list(data["orders"].values())
    order = rng.choice(orders)
    rush = {key: order[key] for key in ("material", "amount", "price", "skip_cost") if key in order}
    key = "deadline" if "skip_cost" in rush else "due"
    rush |= {key: round(now + _hours(data, 48)), "weight": max(o.get("weight", 1) for o in orders)}
    data["orders"]["rush"] = rush
    return now


def breakdown(data: Data, old: Data, rng: Random) -> float:
    """Of a unit that is at work."""
    entry, now = _running(data, old, rng)
    stop = {"unit": entry["unit"], "duration": _hours(data, 4)}
    data.setdefault("maintenance", {})["breakdown"] = stop | {
        "window": [now, now + stop["duration"]]
    }
    return now


def short_yield(data: Data, old: Data, rng: Random) -> float:
    entry, now = _running(data, old, rng)
    entry["outputs"] = {name: 0.8 * amount for name, amount in entry["outputs"].items()}
    return now


QUIET_EVENTS: dict[str, Event] = {"late order": late_order, "cancellation": cancellation}
EVENTS = QUIET_EVENTS | {"rush": rush_order, "breakdown": breakdown, "short yield": short_yield}


def after_event(
    plant: csched.Plant, plan: csched.Result, event: Event, seed: int
) -> tuple[Any, Data, float]:
    """The file and the result as the planner leaves them, and the moment."""
    data, old = copy.deepcopy(plant.to_dict()), plan.to_dict()
    now = event(data, old, Random(seed))
    return csched.from_dict(data), old, now


def moved(old: Data, new: csched.Result, now: float) -> int:
    """The batches to come that are still there, but on another unit or at another time."""
    after = {entry.name: entry for entry in new.activities}
    pairs = ((own, after.get(own["name"])) for own in old["activities"] if own["start"] >= now)
    return sum(b is not None and (a["unit"], a["start"]) != (b.unit, b.start) for a, b in pairs)


def not_repeated(old: Data, fresh: csched.Result, now: float) -> int:
    """A fresh solve has names of its own, so any batch of the task in that place will do."""
    places = Counter(
        (e["task"], e["unit"], e["start"]) for e in old["activities"] if e["start"] >= now
    )
    return (places - Counter((e.task, e.unit, e.start) for e in fresh.activities)).total()


def later(plant: csched.Plant, old: Data, new: Any) -> int:
    """The orders of the file that are delivered later than they were, or no longer."""
    after = dict.fromkeys(plant.orders, math.inf) | {d.order: d.time for d in new.deliveries}
    return sum(after.get(own["order"], 0) > own["time"] + 1e-6 for own in old["deliveries"])


def _row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def _shown(value: float | None) -> str:
    return "-" if value is None else f"{round(value, 1):.10g}"


def _outcome(plant: csched.Plant, new: csched.Result) -> str:
    if new.status == "infeasible":
        return "proved impossible"
    if new.objective is None or csched.check(plant, new):
        return "no valid plan"
    is_scrapped = any(entry.scrapped for entry in new.activities)
    return "checked plan that scraps a batch" if is_scrapped else "checked plan"


def _measure(name: str, plant: csched.Plant) -> None:
    plan = csched.solve(plant, time_limit=LIMIT, workers=2)
    if plan.objective is None:
        misses.append(f"{name} has no first plan")
        return
    for kind, event in EVENTS.items():
        changed, old, now = after_event(plant, plan, event, 0)
        gc.collect()
        began = time.perf_counter()
        new = csched.reschedule(changed, old, now=now, time_limit=LIMIT, workers=2)
        seconds = time.perf_counter() - began
        fresh = csched.solve(changed, time_limit=LIMIT, workers=2, seed=1)
        count = sum(entry["start"] >= now for entry in old["activities"])
        shifted, delayed = moved(old, new, now), later(changed, old, new)
        outcomes[outcome := _outcome(changed, new)] += 1
        lines = remarks if outcome != "no valid plan" else misses
        if outcome != "checked plan":
            lines.append("; ".join([f"{name}, {kind}: {outcome}", *new.reasons, *new.notes]))
        if kind in QUIET_EVENTS and (shifted > MOST_MOVED * count or delayed):
            misses.append(f"{name}, {kind}: other work has suffered")
        if seconds > LIMIT:
            misses.append(f"{name}, {kind}: {seconds:.2f} s is more than {LIMIT} s")
        _row(
            name, kind, count, shifted, delayed, _shown(plan.objective), _shown(new.objective),
            f"{seconds:.2f}", not_repeated(old, fresh, now), _shown(fresh.objective),
        )  # fmt: skip


def _books(instances: Path) -> Iterator[Path]:
    if not (paths := present(instances, ["cases/order-books/*.yaml"])):
        misses.append("there are no books")
    yield from paths


def _industries(_: Path) -> Iterator[Path]:
    return (Path(__file__).parent.parent / f"examples/{name}.yaml" for name in INDUSTRIES)


PARTS = {"books": _books, "industries": _industries}


def main() -> int:
    instances, parts = folder_and_parts(__doc__, PARTS)
    heading = "Plant", "Event", "Batches to come", "Moved", "Orders later", "Objective before"
    heading += "After", "Seconds", "Moved by a fresh solve", "Its objective"
    _row(*heading)
    _row(*["---"] * len(heading))
    for path in (path for part in parts for path in PARTS[part](instances)):
        plant = csched.read(path)
        if isinstance(plant, csched.Plant) and len(plant.orders) <= MOST_ORDERS:
            _measure(path.stem if path.parent.name != "examples" else f"{path.stem} example", plant)
    counts = (f"{outcome}: {count}" for outcome, count in outcomes.most_common())
    print("\n".join(["", *counts, "", *remarks, *misses]))
    return bool(misses)


if __name__ == "__main__":
    sys.exit(main())

"""Order books and other long work: csched's plans at once, beside a plain dispatcher's.

Usage: python -m benchmarks.order_books [INSTANCES] [PART...]

The parts are books, generated, long, growth, rules and industries. The first and the third read
INSTANCES, a folder with benchmarks/ and cases/, and leave out what it lacks. The last gives each of
four plants a long run, of CSCHED_LONG_RUN seconds or else 600.
"""

from __future__ import annotations

import csv
import gc
import json
import math
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import csched
from benchmarks.dispatcher import dispatch
from benchmarks.instances import CASES, folder_and_parts, present
from benchmarks.order_book_generator import DAY, OBJECTIVES, order_book, with_plant_rules

SEEDS = 0, 1, 2
MANY_ORDERS = 1000  # from which on the first limit is 5 s
GENERATED = range(100, 115)  # the search was tuned on seeds below these
GROWTH_SEEDS, GROWTH_RUNS = (100, 101, 102, 103), 3
CAMPAIGNS = 3, 7, 11, 16, 20
INDUSTRIES = "dairy", "brewery", "tablet-plant", "paint-works"
DAYS_TO_SPARE = 3

misses: list[str] = []


def _shown(value: float | None) -> str:
    return "-" if value is None else f"{round(value, 1):.10g}"


def _row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def _heading(*cells: str) -> None:
    print()
    _row(*cells)
    _row(*["---"] * len(cells))


def _runs(
    name: str, problem: csched.Problem | csched.Plant, limit: float, seeds: Iterable[int] = SEEDS
) -> tuple[float | None, float | None, float]:
    """The worst objective, the weakest bound and the longest call."""
    sign = -1 if "profit" in problem.objective else 1
    values, bounds, seconds = [], [], []
    for seed in seeds:
        gc.collect()
        began = time.perf_counter()
        result = csched.solve(problem, time_limit=limit, workers=2, seed=seed)
        seconds.append(time.perf_counter() - began)
        if seconds[-1] > 1.1 * limit + 0.1:
            misses.append(f"{name} took {seconds[-1]:.2f} s of {limit} s")
        if result.objective is None or csched.check(problem, result):
            misses.append(f"{name} has no valid plan after {limit} s with seed {seed}")
        values.append(math.inf if result.objective is None else sign * result.objective)
        bounds.append(-math.inf if result.bound is None else sign * result.bound)
    worst, weakest = (sign * v if math.isfinite(v) else None for v in (max(values), min(bounds)))
    return worst, weakest, max(seconds)


def _listed(listings: list[Path]) -> Iterator[dict[str, str]]:
    for listing in listings:
        with listing.open(encoding="utf-8") as table:
            yield from csv.DictReader(table)


def books(instances: Path) -> None:
    folder = instances / "cases/order-books"
    listings = present(instances, ["cases/order-books/*.csv"])
    if not listings:
        return
    dispatchers = "Our dispatcher", "Listed dispatcher"
    _heading("Book", *dispatchers, "csched, 1 s", "csched, 10 s", "Bound", "Seconds")
    for listed in _listed(listings):
        name, plant = Path(listed["case"]).stem, csched.read(folder / listed["case"])
        assert isinstance(plant, csched.Plant)
        first, _, _ = _runs(name, plant, 5 if len(plant.orders) >= MANY_ORDERS else 1)
        last, bound, seconds = _runs(name, plant, 10)
        rivals = [float(listed[key]) if listed[key] else None for key in ("dispatcher", "best")]
        for value, rival in zip((first, last), rivals, strict=True):
            if value is not None and rival is not None and value > rival + 1e-6:
                misses.append(f"{name} has {value} against {rival}")
        values = dispatch(plant), rivals[0], first, last, bound
        _row(f"`{name}`", *map(_shown, values), f"{seconds:.1f}")


def generated(instances: Path) -> None:
    _heading("Seed", "Objective", "Our dispatcher", "csched, 1 s", "csched, 10 s", "Bound")
    for seed in GENERATED:
        objective = OBJECTIVES[seed % len(OBJECTIVES)]
        load = 1.3 if objective == "tardiness" else 0.5
        plant = csched.from_dict(order_book(seed, 150, load, objective))
        assert isinstance(plant, csched.Plant)
        first, _, _ = _runs(f"seed {seed}", plant, 1, [0])
        last, bound, _ = _runs(f"seed {seed}", plant, 10, [0])
        _row(seed, objective, *map(_shown, (dispatch(plant), first, last, bound)))


def campaign(longest: dict[str, Any], count: int) -> dict[str, Any]:
    """From the data of `campaign-x20`."""
    activities = {
        name: keys | {"count": count - 1 if keys["count"] == 19 else keys["count"] // 20 * count}
        for name, keys in longest["activities"].items()
    }
    materials = longest["materials"] | {"P1": {"initial": 140 * count}}
    return longest | {"activities": activities, "materials": materials}


def long(instances: Path) -> None:
    files = present(instances, [f"cases/sequencing/months-{n}.yaml" for n in (1500, 10000)])
    files += [CASES / "plants/wk-orders-x10.yaml"]
    files += present(instances, [f"benchmarks/lags-ubo{n}/*" for n in (1000, 500)])
    named = {f"{file.parent.name}/{file.stem}": csched.read(file) for file in files}
    for file in present(instances, ["cases/scale/campaign-x20.yaml"]):
        longest = csched.read(file).to_dict()
        named |= {f"campaign-x{n}": csched.from_dict(campaign(longest, n)) for n in CAMPAIGNS}
    _heading("Case", "Limit", "Objective", "Bound", "Seconds")
    for name, problem in named.items():
        limit = 5 if "10000" in name else 1
        value, bound, seconds = _runs(name, problem, limit)
        if "months" in name and (value, bound) != (0, 0):
            misses.append(f"{name} is not proved at 0")
        _row(f"`{name}`", f"{limit} s", _shown(value), _shown(bound), f"{seconds:.2f}")


def _until_a_plan(plant: csched.Problem | csched.Plant) -> float:
    """In seconds, or infinite if ten give none."""
    stop, began, times = threading.Event(), time.perf_counter(), [math.inf]

    def note(_: object) -> None:
        times.append(time.perf_counter() - began)
        stop.set()

    csched.solve(plant, time_limit=10, workers=2, stop=stop, on_schedule=note)
    return min(times)


def around(book: dict[str, Any], plan: csched.Plan, days: np.busdaycalendar) -> dict[str, Any]:
    """The book with each order due some `days` after the plan delivers it, so none need be late."""
    start, dates = np.datetime64(book["start"]).astype("datetime64[D]"), {}
    for item in plan.deliveries:
        first = start + math.ceil(item.time / DAY)
        last = np.busday_offset(first, DAYS_TO_SPARE - 1, "forward", busdaycal=days)
        dates[item.order] = DAY * (int((last - start).astype(int)) + 1)
    orders = {name: order | {"due": dates[name]} for name, order in book["orders"].items()}
    return book | {"orders": orders}


def rules(instances: Path) -> None:
    spares = "working days to spare", "calendar days to spare"
    _heading("Seed", "First plan", "Tardiness, 1 s", "10 s", *(f"With {own}" for own in spares))
    for seed in GENERATED:
        name, book = f"seed {seed} with rules", with_plant_rules(order_book(seed, 300, 0.8), seed)
        plant = csched.from_dict(book)
        seconds = _until_a_plan(plant)
        first, _, _ = _runs(name, plant, 1, [0])
        plan = csched.solve(plant, time_limit=10, workers=2, seed=1)
        values = [first, plan.objective]
        working = np.busdaycalendar(holidays=book["calendars"]["closed"]["holidays"])
        for spare, days in zip(spares, (working, np.busdaycalendar("1111111")), strict=True):
            spared = None
            if isinstance(plan, csched.Plan) and plan.objective is not None:
                spared, _, _ = _runs(name, csched.from_dict(around(book, plan, days)), 10, [0])
            if spared != 0:
                misses.append(f"{name} and {spare} has a tardiness of {spared}")
            values.append(spared)
        _row(seed, f"{seconds:.2f} s", *map(_shown, values))


def industries(instances: Path) -> None:
    limit = float(os.environ.get("CSCHED_LONG_RUN", "600"))
    _heading(
        "Plant", "Orders", "First plan", "1 s", "10 s", f"{limit:g} s", "Behind at 10 s", "Bound"
    )
    for name in INDUSTRIES:
        plant = csched.read(Path(__file__).parents[1] / f"examples/{name}.yaml")
        assert isinstance(plant, csched.Plant)
        seconds = _until_a_plan(plant)
        first, soon = _runs(name, plant, 1)[0], _runs(name, plant, 10)[0]
        last, bound, _ = _runs(name, plant, limit, [0])
        sign = -1 if "profit" in plant.objective else 1
        behind = sign * (soon - last) / abs(last) if soon is not None and last else math.inf
        if behind > 0.05:
            misses.append(f"{name} has {soon} after 10 s, and {last} after {limit:g} s")
        values = *map(_shown, (first, soon, last)), f"{behind:.1%}", _shown(bound)
        _row(f"`{name}`", len(plant.orders), f"{seconds:.2f} s", *values)


def first_plan(seed: int, orders: int) -> tuple[float, float]:
    """The seconds until it, and the megabytes of the whole process."""
    csched.solve(csched.from_dict(order_book(seed, 5, 0.1)), time_limit=1)  # loads the modules
    plant, stop = csched.from_dict(order_book(seed, orders, 0.5)), threading.Event()
    began = time.perf_counter()
    csched.solve(plant, workers=2, stop=stop, on_schedule=lambda _: stop.set())
    seconds = time.perf_counter() - began
    # The peak that getrusage gives would be inherited from the parent.
    peak = Path("/proc/self/status").read_text(encoding="ascii").split("VmHWM:")[1].split()[0]
    return seconds, int(peak) / 1024


def growth(instances: Path) -> None:
    def fresh(seed: int, orders: int) -> list[float]:
        code = f"from {__spec__.name} import *; print(json.dumps(first_plan({seed}, {orders})))"
        return list(json.loads(subprocess.check_output([sys.executable, "-c", code])))

    _heading("Seed", "200 orders", "2,000 orders", "Growth", "Memory")
    for seed in GROWTH_SEEDS:
        runs = [(fresh(seed, 200), fresh(seed, 2000)) for _ in range(GROWTH_RUNS)]
        (few, _), (many, memory) = map(min, zip(*runs, strict=True))
        if many > 15 * few or memory > 500:
            misses.append(f"seed {seed} grows {many / few:.1f}-fold, to {memory:.0f} MB")
        _row(seed, f"{few:.2f} s", f"{many:.2f} s", f"{many / few:.1f}", f"{memory:.0f} MB")


def main() -> int:
    parts = {part.__name__: part for part in (books, generated, long, growth, rules, industries)}
    instances, chosen = folder_and_parts(__doc__, parts)
    for name in chosen:
        parts[name](instances)
    print("\n".join(["", f"{len(misses)} misses", *misses]))
    return bool(misses)


if __name__ == "__main__":
    sys.exit(main())

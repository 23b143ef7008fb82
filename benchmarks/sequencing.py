"""Measures schedules and bounds where the order on a unit, or a sum, decides.

python -m benchmarks.sequencing [INSTANCES] [cases] [quick] [slack] [flow_shops] [large]
"""

from __future__ import annotations

import csv
import math
import os
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import csched
from benchmarks.instances import folder_and_parts, present
from benchmarks.known import known_for

SEEDS = range(int(os.environ.get("CSCHED_SEEDS", "3")))
# OptalCP's published results in 30 minutes on four workers, with one order on all machines.
FLOW_SHOPS = {"ta011": 1582, "ta041": 2991, "ta051": 3918, "ta071": 5770, "ta081": 6370}

misses: list[str] = []


def _row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def _heading(*cells: str) -> None:
    print()
    _row(*cells)
    _row(*["---"] * len(cells))


def _medians(problem: csched.Problem | csched.Plant, limit: float) -> tuple[float, float, float]:
    """Of the objective, the bound and the seconds."""
    results = [csched.solve(problem, time_limit=limit, workers=2, seed=seed) for seed in SEEDS]
    rows = [(r.objective, r.bound or 0, r.seconds) for r in results if r.objective is not None]
    assert len(rows) == len(results), "a run found no schedule"
    value, bound, seconds = map(statistics.median, zip(*rows, strict=True))
    return value, bound, seconds


def _listed(instances: Path) -> Iterator[tuple[str, csched.Problem | csched.Plant, float]]:
    for table in present(instances, ["cases/sequencing/expected.csv"]):
        for row in csv.DictReader(table.read_text().splitlines()):
            if not row["case"].startswith("months"):
                file = table.parent / row["case"]
                yield file.stem, csched.read(file), float(row["value"])


def cases(instances: Path) -> None:
    _heading("Case", "Listed", "10 s", "Bound", "Seconds")
    gaps = []
    for name, problem, listed in _listed(instances):
        value, bound, seconds = _medians(problem, 10)
        gaps.append(1 - bound / value if value else 0)
        if value > listed or ("wheel" in name and bound < value):
            misses.append(f"{name} has {value:g} and a bound of {bound:g}, for {listed:g}")
        _row(f"`{name}`", f"{listed:g}", f"{value:g}", f"{bound:g}", f"{seconds:.1f}")
    if gaps:
        print(f"\nThe mean proved gap is {statistics.fmean(gaps):.0%}.")


def quick(instances: Path) -> None:
    _heading("Case", "Listed", "1 s")
    for name, problem, listed in _listed(instances):
        value, _, _ = _medians(problem, 1)
        if value > 1.03 * listed:
            misses.append(f"{name} has {value:g} after 1 s, for {listed:g}")
        _row(f"`{name}`", f"{listed:g}", f"{value:g}")


def with_slack_crew(data: dict[str, Any]) -> dict[str, Any]:
    """Every activity needs one of a crew that has one for each unit."""
    activities = {name: own | {"uses": {"crew": 1}} for name, own in data["activities"].items()}
    return data | {"resources": {"crew": len(data["units"])}, "activities": activities}


def with_break(data: dict[str, Any], start: float) -> dict[str, Any]:
    units = {name: own | {"calendar": "late"} for name, own in data["units"].items()}
    return data | {"calendars": {"late": {"breaks": [[start, 2 * start]]}}, "units": units}


def slack(instances: Path) -> None:
    _heading("Case", "Plain", "With a crew", "With a break")
    for name, problem, _ in _listed(instances):
        plain, data = csched.solve(problem, time_limit=10, workers=2), problem.to_dict()
        last = max(activity.end for activity in plain.activities)
        variants = with_slack_crew(data), with_break(data, math.ceil(1.02 * last))
        values = [_medians(csched.from_dict(own), 10)[0] for own in variants]
        if plain.objective is None or max(values) > 1.02 * plain.objective:
            misses.append(f"{name} has {values} with a crew and a break, for {plain.objective}")
        _row(f"`{name}`", *(f"{value:g}" for value in (plain.objective, *values)))


def flow_shops(instances: Path) -> None:
    _heading("Instance", "OptalCP, 30 minutes", "10 s", "Bound")
    for file in present(instances, [f"cases/public-formats/{name}_*" for name in FLOW_SHOPS]):
        value, bound, _ = _medians(csched.read(file), 10)
        if value > 1.01 * (published := FLOW_SHOPS[file.name[:5]]):
            misses.append(f"{file.stem} has {value:g}, for {published}")
        _row(f"`{file.stem}`", published, f"{value:g}", f"{bound:g}")


def large(instances: Path) -> None:
    _heading("Set", "Instances", "Above the best schedules", "Below the best bounds")
    for folder in present(instances, ["benchmarks/job-shop-large", "benchmarks/rcpsp-j120"]):
        shares = []
        for file in sorted(folder.iterdir()):
            (value, bound, _), known = _medians(csched.read(file), 10), known_for(file)
            shares.append((value / known.upper - 1, 1 - bound / known.lower))
        above, below = map(statistics.fmean, zip(*shares, strict=True))
        if above > 0.01 or below > 0.02:
            misses.append(f"{folder.name} is {above:.1%} above, with bounds {below:.1%} below")
        _row(folder.name, len(shares), f"{above:.1%}", f"{below:.1%}")


def main() -> int:
    parts = {part.__name__: part for part in (cases, quick, slack, flow_shops, large)}
    instances, chosen = folder_and_parts(__doc__, parts)
    for name in chosen:
        parts[name](instances)
    print("\n".join(["", f"{len(misses)} misses", *misses]))
    return bool(misses)


if __name__ == "__main__":
    sys.exit(main())

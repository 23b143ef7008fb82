"""Runs csched and CP-SAT side by side on folders of instances.

python -m benchmarks.compare FOLDER... [--time-limit 10] [--workers 2] [--csv runs.csv]
"""

from __future__ import annotations

import argparse
import csv
import gc
import statistics
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path

import csched
from benchmarks.cpsat import Peer
from benchmarks.instances import existing
from benchmarks.known import Known, known_for
from csched.checking.judge import judge
from csched.model.numbers import plain

PROVED = ("optimal", "infeasible")


@dataclass(frozen=True)
class Run:
    path: Path
    ours: csched.Result
    theirs: csched.Result
    known: Known
    faults: list[str]


def timed_solve(problem: csched.Problem, time_limit: float, workers: int) -> csched.Result:
    """`seconds` is the wall time of the whole call."""
    gc.collect()
    began = time.perf_counter()
    result = csched.solve(problem, time_limit=time_limit, workers=workers)
    return replace(result, seconds=time.perf_counter() - began)


def _run(path: Path, options: argparse.Namespace) -> Run:
    # Each side reads its own copy, so that neither gains from what the other worked out.
    problem, known = csched.read(path), known_for(path)
    if isinstance(problem, csched.Plant):
        raise csched.UnsupportedError("CP-SAT's model has no plants")
    peer = Peer(csched.read(path))
    ours = timed_solve(problem, options.own_time_limit or options.time_limit, options.workers)
    theirs = peer.solve(options.time_limit, options.workers)
    if theirs.objective is not None:
        # Before it is optimal, CP-SAT's objective variable may overstate its own schedule.
        theirs = replace(
            theirs, objective=plain(judge(problem, theirs.activities, theirs.changeovers).objective)
        )
    faults = []
    for side, result, other in (("csched", ours, theirs), ("CP-SAT", theirs, ours)):
        found = [] if result.objective is None else csched.check(problem, result)
        rival = Known() if other.objective is None else Known(upper=other.objective)
        found += filter(None, (known.contradiction(result), rival.contradiction(result)))
        faults += [f"{side}: {fault}" for fault in found]
    return Run(path, ours, theirs, known, faults)


def _cell(result: csched.Result) -> str:
    value = "-" if result.objective is None else f"{result.objective:g}"
    return f"{result.status:>10} {value:>8} {result.seconds:8.4f}"


def _summary(name: str, runs: list[Run]) -> str:
    ratios = [r.theirs.seconds / r.ours.seconds for r in runs if r.theirs.status in PROVED]
    both = [r for r in runs if r.ours.objective is not None and r.theirs.objective is not None]
    cells = [name, str(len(runs)), f"{statistics.geometric_mean(ratios):.1f}" if ratios else "-"]
    sides = ("ours", "theirs")
    for count in (lambda r: r.status in PROVED, lambda r: r.objective is not None):
        cells.append(" : ".join(str(sum(count(getattr(r, s)) for r in runs)) for s in sides))
    means = (statistics.fmean(getattr(r, side).objective for r in both) for side in sides)
    cells.append(" : ".join(f"{mean:.2f}" for mean in means) if both else "-")
    return f"| {' | '.join(cells)} |"


def _write_csv(path: Path, runs: list[Run]) -> None:
    fields = ("status", "objective", "bound", "seconds")
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["set", "instance", "solver", *fields])
        for run in runs:
            for solver, result in (("csched", run.ours), ("CP-SAT", run.theirs)):
                values = [getattr(result, field) for field in fields]
                writer.writerow([run.path.parent.name, run.path.name, solver, *values])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=existing, help="folders of instances, or files")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--own-time-limit", type=float, help="another limit for csched alone")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--csv", type=Path, help="write every run to this file")
    options = parser.parse_args()

    sets: dict[str, list[Run]] = {}
    print(f"{'instance':34} {'csched':>28} {'CP-SAT':>28}    ratio")
    for given in options.paths:
        for path in sorted(given.iterdir()) if given.is_dir() else [given]:
            try:
                run = _run(path, options)
            except csched.UnsupportedError as error:
                print(f"{path.name:34} left out: {error}")
                continue
            sets.setdefault(path.parent.name, []).append(run)
            ratio = f"{run.theirs.seconds / run.ours.seconds:8.1f}"
            label = f"{path.parent.name}/{path.name}"
            print(
                f"{label:34} {_cell(run.ours)} {_cell(run.theirs)} {ratio}", *run.faults, flush=True
            )
    print("\nPairs are csched : CP-SAT. The mean is over the instances that both scheduled.\n")
    print("| Set | Instances | Ratio | Proofs | Schedules | Mean objective |")
    print("| --- | --- | --- | --- | --- | --- |")
    for name, runs in sets.items():
        print(_summary(name, runs))
    runs = [run for runs in sets.values() for run in runs]
    if not runs:
        parser.error("these paths hold no problem that both sides can solve")
    if options.csv:
        _write_csv(options.csv, runs)
    faults = [f"{run.path}: {fault}" for run in runs for fault in run.faults]
    print(f"\n{len(faults)} faults", *faults, sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())

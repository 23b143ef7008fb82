"""Runs csched and its peers side by side on folders of instances.

python -m benchmarks.compare FOLDER... [--time-limit 10] [--workers 2] [--csv runs.csv]
                                       [--peers cp-sat pyjobshop cp-optimizer]
"""

from __future__ import annotations

import argparse
import csv
import gc
import importlib.util
import statistics
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import csched
from benchmarks.cpsat import Peer
from benchmarks.instances import existing
from benchmarks.known import Known, known_for
from csched.checking.judge import judge
from csched.model.numbers import plain

PROVED = ("optimal", "infeasible")
# Each peer's name, and the packages that it needs.
PEERS = {
    "cp-sat": ("CP-SAT", ()),
    "pyjobshop": ("PyJobShop", ("pyjobshop",)),
    "cp-optimizer": ("CP Optimizer", ("pyjobshop", "docplex", "cplex")),
}


@dataclass(frozen=True)
class Run:
    path: Path
    peer: str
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


def _model(peer: str, problem: csched.Problem) -> Any:
    if peer == "cp-sat":
        return Peer(problem)
    from benchmarks.pyjobshop_peer import PyJobShopPeer

    return PyJobShopPeer(problem, "ortools" if peer == "pyjobshop" else "cpoptimizer")


def _judged(
    path: Path, problem: csched.Problem, peer: str, ours: csched.Result, theirs: csched.Result
) -> Run:
    known, faults = known_for(path), []
    if theirs.objective is not None:
        # Before it is optimal, a peer's objective variable may overstate its own schedule.
        theirs = replace(
            theirs, objective=plain(judge(problem, theirs.activities, theirs.changeovers).objective)
        )
    for side, result, other in (("csched", ours, theirs), (peer, theirs, ours)):
        found = [] if result.objective is None else csched.check(problem, result)
        rival = Known() if other.objective is None else Known(upper=other.objective)
        found += filter(None, (known.contradiction(result), rival.contradiction(result)))
        faults += [f"{side}: {fault}" for fault in found]
    return Run(path, peer, ours, theirs, known, faults)


def _runs(path: Path, options: argparse.Namespace) -> Iterator[Run]:
    """csched runs once, if any peer takes the instance."""
    # Each side reads its own copy, so that none gains from what another worked out.
    problem, ours = csched.read(path), None
    for peer in options.peers:
        try:
            if isinstance(problem, csched.Plant):
                raise csched.UnsupportedError("its model has no plants")
            model = _model(peer, csched.read(path))
            seconds = options.own_time_limit or options.time_limit
            ours = ours or timed_solve(problem, seconds, options.workers)
            theirs = model.solve(options.time_limit, options.workers)
        except csched.UnsupportedError as error:
            print(f"{path.name:34} {PEERS[peer][0]:12} left out: {error}")
            continue
        yield _judged(path, problem, PEERS[peer][0], ours, theirs)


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
        results = {
            (run.path, solver): result
            for run in runs
            for solver, result in (("csched", run.ours), (run.peer, run.theirs))
        }
        for (own, solver), result in results.items():
            values = [getattr(result, field) for field in fields]
            writer.writerow([own.parent.name, own.name, solver, *values])


def _print_tables(runs: list[Run]) -> None:
    for peer in dict.fromkeys(run.peer for run in runs):
        own = [run for run in runs if run.peer == peer]
        print(f"\nPairs are csched : {peer}. The mean is over the instances that both scheduled.\n")
        print("| Set | Instances | Ratio | Proofs | Schedules | Mean objective |")
        print("| --- | --- | --- | --- | --- | --- |")
        for name in dict.fromkeys(run.path.parent.name for run in own):
            print(_summary(name, [run for run in own if run.path.parent.name == name]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=existing, help="folders of instances, or files")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--own-time-limit", type=float, help="another limit for csched alone")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--csv", type=Path, help="write every run to this file")
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=["cp-sat"])
    options = parser.parse_args()
    for name, packages in map(PEERS.get, options.peers):
        if not all(map(importlib.util.find_spec, packages)):
            parser.error(f"{name} is not installed: pip install {' '.join(packages)}")

    runs: list[Run] = []
    print(f"{'instance':34} {'peer':12} {'csched':>28} {'the peer':>28}    ratio")
    for given in options.paths:
        for path in sorted(given.iterdir()) if given.is_dir() else [given]:
            for run in _runs(path, options) if path.suffix != ".csv" else ():
                runs.append(run)
                label = f"{path.parent.name}/{path.name}"
                cells = f"{label:34} {run.peer:12} {_cell(run.ours)} {_cell(run.theirs)}"
                ratio = run.theirs.seconds / run.ours.seconds
                print(f"{cells} {ratio:8.1f}", *run.faults, flush=True)
    _print_tables(runs)
    if not runs:
        parser.error("these paths hold no problem that both sides can solve")
    if options.csv:
        _write_csv(options.csv, runs)
    faults = [f"{run.path}: {fault}" for run in runs for fault in run.faults]
    print(f"\n{len(faults)} faults", *faults, sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())

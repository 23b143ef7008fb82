"""Runs csched and the mixed-integer baseline on generated continuous plants of growing size.

python -m benchmarks.flows [--sizes 6 8 10] [--seeds 5] [--time-limit 10]
"""

from __future__ import annotations

import argparse
import math
import statistics
import sys

import csched
from benchmarks.compare import PROVED, timed_solve
from benchmarks.flow_baseline import Baseline
from benchmarks.flow_problems import flow_problem


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[4, 5, 6, 8, 10, 12, 16])
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--time-limit", type=float, default=10)
    options = parser.parse_args()

    ratios, faults, baseline_is_in = [], 0, True
    print("| Runs | csched proves | Baseline proves |\n| --- | --- | --- |")
    for size in options.sizes:
        proofs = [0, 0]
        for seed in range(options.seeds):
            data = flow_problem(size, seed)
            ours = timed_solve(csched.from_dict(data), options.time_limit, workers=2)
            proofs[0] += ours.status in PROVED
            if not baseline_is_in:
                continue
            status, objective, seconds = Baseline(csched.from_dict(data)).solve(options.time_limit)
            proofs[1] += status in PROVED
            if status in PROVED and seconds >= 0.1:
                ratios.append(seconds / ours.seconds)
            if status in PROVED and ours.status in PROVED:
                same = math.isclose(objective or 0, ours.objective or 0, abs_tol=1e-4)
                if status != ours.status or not same:
                    faults += 1
                    print(f"size {size}, seed {seed}: {ours} against {status} {objective}")
        theirs = f"{proofs[1]} of {options.seeds}" if baseline_is_in else "not run"
        print(f"| {size} | {proofs[0]} of {options.seeds} | {theirs} |", flush=True)
        baseline_is_in = baseline_is_in and proofs[1] > 0
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(f"\nOn the {len(ratios)} that take the baseline 0.1 s or more, csched is", end=" ")
        print(
            f"{mean:.0f} times faster (geometric mean), and {min(ratios):.0f} times at the least."
        )
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())

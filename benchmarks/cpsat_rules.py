"""csched against CP-SAT on generated works with crewed changeovers, cleaning, holds and ovens.

python -m benchmarks.cpsat_rules [--count 15] [--own-time-limit 1] [--time-limit 10] [--workers 2]
"""

from __future__ import annotations

import argparse
import math
import random
import statistics
import sys
from dataclasses import replace
from itertools import pairwise
from typing import Any

import csched
from benchmarks.compare import timed_solve
from benchmarks.cpsat import Peer
from benchmarks.known import Known
from csched.checking.judge import judge
from csched.model.numbers import plain

SIZES = (20, 30, 40, 50, 60)
OBJECTIVES = (
    {"makespan": 1},
    {"tardiness": 1, "makespan": 1},
    {"makespan": 2, "changeover_time": 1},
)


def works(size: int, seed: int) -> dict[str, Any]:
    """So many activities, in hours: jobs that are mixed, formed, perhaps baked, and packed.

    A mix waits in its mixer until a former takes it. Fitters change the mixers and the packers
    over, and the mixers are cleaned. The packers' changeovers keep to the day shift.
    """
    dice = random.Random(f"{size} {seed}")
    families = [f"f{k}" for k in range(dice.randint(3, 5))]

    def table(most: int) -> dict[str, Any]:
        return {a: {b: dice.randint(1, most) for b in families if b != a} for a in families}

    mixers, formers, packers = (
        [f"{kind}{k}" for k in (1, 2)] for kind in ("mixer", "former", "packer")
    )
    units: dict[str, Any] = {name: {} for name in formers}
    units["oven"] = {"load": dice.randint(3, 5), "changeovers": {"*": {"*": 1}}}
    for name in mixers:
        due = dice.choice(
            [{"every_batches": dice.randint(2, 3)}, {"every_time": dice.randint(12, 20)}]
        )
        units[name] = {"changeovers": table(3), "cleaning": {"duration": dice.randint(3, 4), **due}}
    for name in packers:
        units[name] = {"changeovers": table(4), "changeover_calendar": "day"}
    for name in (*mixers, *packers):
        units[name] |= {"changeover_uses": {"fitters": 1}, "last_family": dice.choice(families)}
    baking = {family: dice.randint(4, 8) for family in families}
    activities: dict[str, Any] = {}
    lags, job = [], 0
    while left := size - len(activities):
        job, family = job + 1, dice.choice(families)
        mix = {"unit": mixers, "duration": dice.randint(2, 6), "uses": {"operators": 1}}
        steps: dict[str, Any] = {
            "mix": mix | {"hold": dice.choice([2, 4, math.inf])},
            "form": {"modes": [{"unit": name, "duration": dice.randint(2, 7)} for name in formers]},
            "bake": {"unit": "oven", "duration": baking[family], "size": dice.randint(1, 2)},
            "pack": {"unit": packers, "duration": dice.randint(2, 6), "uses": {"operators": 1}},
        }
        if left != 4 and (left < 6 or dice.random() < 0.25):  # no mix is left on its own
            del steps["bake"]
        names = [f"{step}{job}" for step in steps][:left]
        for name, keys in zip(names, steps.values(), strict=False):
            activities[name] = keys | {"family": family}
        activities[names[-1]] |= {"due": dice.randint(15, 15 + size), "weight": dice.randint(1, 3)}
        for first, second in pairwise(names):
            blocks = {"type": "leave-start", "max": 0} if first.startswith("mix") else {}
            lags.append({"from": first, "to": second, **blocks})
    return {
        "name": f"works-{size}-{seed}",
        "horizon": 8 * size,
        "objective": OBJECTIVES[seed % len(OBJECTIVES)],
        "calendars": {"day": {"breaks": [[16, 24]], "period": 24}},
        "resources": {"fitters": 1, "operators": 3},
        "units": units,
        "activities": activities,
        "lags": lags,
    }


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=15, help="how many problems")
    parser.add_argument("--own-time-limit", type=float, default=1, help="csched's, in seconds")
    parser.add_argument("--time-limit", type=float, default=10, help="CP-SAT's, in seconds")
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args(arguments)
    ratios, faults = [], []
    print(f"{'':12} {'csched':>18} {'CP-SAT':>18}")
    for seed in range(options.count):
        data = works(SIZES[seed % len(SIZES)], seed)
        problem = csched.from_dict(data)
        ours = timed_solve(problem, options.own_time_limit, options.workers)
        theirs = Peer(csched.from_dict(data)).solve(options.time_limit, options.workers)
        if theirs.objective is not None:
            value = judge(problem, theirs.activities, theirs.changeovers).objective
            theirs = replace(theirs, objective=plain(value))
        for side, result, other in (("csched", ours, theirs), ("CP-SAT", theirs, ours)):
            found = [] if result.objective is None else csched.check(problem, result)
            claim = Known(upper=other.objective).contradiction(result) if other.objective else None
            faults += [f"{problem.name}: {side}: {fault}" for fault in (*found, claim) if fault]
        if ours.objective and theirs.objective:
            ratios.append(ours.objective / theirs.objective)
        cells = (f"{r.status:>10} {r.objective or '-':>7}" for r in (ours, theirs))
        print(f"{problem.name:12}", *cells, flush=True)
    mean = f"{statistics.fmean(ratios):.3f}" if ratios else "-"
    print(f"csched's objective over CP-SAT's, mean of {len(ratios)} that both solved: {mean}")
    for fault in faults:
        print(fault, file=sys.stderr)
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())

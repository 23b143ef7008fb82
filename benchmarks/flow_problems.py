"""A seeded generator of continuous plants: levels of runs, with a small tank between levels."""

from __future__ import annotations

import random
from itertools import pairwise
from typing import Any

OBJECTIVES = ("makespan", "makespan", "completion", "tardiness", {"earliness": 1, "tardiness": 2})


def _split(rng: random.Random, total: int, parts: int) -> list[int]:
    cuts = sorted(rng.sample(range(1, total), parts - 1))
    return [b - a for a, b in pairwise([0, *cuts, total])]


def flow_problem(runs: int, seed: int) -> dict[str, Any]:
    rng = random.Random(f"{runs}-{seed}")
    levels = min(runs, rng.randint(2, 3) + runs // 20)
    sizes = [runs // levels + (level < runs % levels) for level in range(levels)]
    total = 4 * sizes[0]
    with_crew = rng.random() < 0.4
    activities = {}
    for level, size in enumerate(sizes, start=1):
        for number, share in enumerate(_split(rng, total, size), start=1):
            run: dict[str, Any] = {"unit": f"L{level}{'ab'[number % 2]}"}
            run["duration"] = max(1, round(4 * share / rng.randint(2, 6)))
            run["due"] = rng.randint(3, 3 * runs)
            if level > 1:
                run["drains"] = {f"M{level - 1}": 4 * share}
            if level < levels:
                run["fills"] = {f"M{level}": 4 * share}
            if with_crew:
                run["uses"] = {"crew": rng.randint(1, 2)}
            activities[f"run{level}.{number}"] = run
    lags = []
    if rng.random() < 0.4:
        first, second = sorted(rng.sample(list(activities), 2))
        lags.append({"from": first, "to": second, "type": "start-start", "min": 2, "max": 10})
    return {
        "objective": rng.choice(OBJECTIVES),
        "units": [f"L{level}{line}" for level in range(1, levels + 1) for line in "ab"],
        "resources": {"crew": 2 * levels},
        "materials": {f"M{level}": {"max": rng.randint(5, 24)} for level in range(1, levels)},
        "activities": activities,
        "lags": lags,
    }

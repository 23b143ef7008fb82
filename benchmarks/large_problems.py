"""Seeded generators of large problems."""

from __future__ import annotations

import random
from itertools import pairwise
from typing import Any


def families_on_lines(
    jobs: int, lines: int, families: int, seed: int
) -> tuple[dict[str, Any], int]:
    """(problem, optimal makespan). `families` is a multiple of `lines`.

    A hidden plan gives each line the same work in the same number of families, joined by the
    shortest changeover there is. Every family but a line's first needs a changeover, so no
    schedule has less work or less changeover on its average line.
    """
    rng = random.Random(seed)
    names = [f"F{number}" for number in rng.sample(range(families), families)]
    table = {a: {b: rng.randint(30, 120) for b in names if b != a} for a in names}
    per_line, least = families // lines, 20
    units = [f"L{number}" for number in range(lines)]
    work = 20 * (jobs // lines)
    planned = []
    for line in range(lines):
        own = names[line * per_line : (line + 1) * per_line]
        for a, b in pairwise(own):
            table[a][b] = least
        cuts = sorted(rng.sample(range(1, work), jobs // lines - 1))
        for number, (a, b) in enumerate(pairwise([0, *cuts, work])):
            family = own[number] if number < per_line else rng.choice(own)
            planned.append({"family": family, "unit": units, "duration": b - a})
    rng.shuffle(planned)
    data = {
        "units": {unit: {"changeovers": table} for unit in units},
        "activities": {f"job{number}": job for number, job in enumerate(planned)},
    }
    return data, work + least * (per_line - 1)


def staged_plant(activities: int, seed: int) -> dict[str, Any]:
    """Orders through five stages, with changeovers, a crew, a limited wait and a shared input."""
    rng = random.Random(seed)
    families = [f"F{number}" for number in range(12)]
    stages = [[f"S{stage}U{number}" for number in range(3)] for stage in range(5)]
    units = {
        unit: {
            "changeovers": {a: {b: rng.randint(1, 3) for b in families if b != a} for a in families}
        }
        for stage in stages
        for unit in stage
    }
    work: dict[str, Any] = {}
    lags = []
    for order in range(activities // 5):
        family = rng.choice(families)
        for stage, choices in enumerate(stages):
            modes = [
                {"unit": unit, "duration": rng.randint(4, 12)} for unit in rng.sample(choices, 2)
            ]
            work[f"O{order}.{stage}"] = {"family": family, "modes": modes}
            if stage:
                lags.append({"from": f"O{order}.{stage - 1}", "to": f"O{order}.{stage}"})
        work[f"O{order}.1"]["uses"] = work[f"O{order}.4"]["uses"] = {"crew": 1}
        work[f"O{order}.0"]["consumes"] = {"base": 1}
        lags[-3]["max"] = 4
    return {
        "units": units,
        "resources": {"crew": 5},
        "materials": {"base": {"initial": activities // 5}},
        "activities": work,
        "lags": lags,
    }

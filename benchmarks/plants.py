"""Plants of the literature, and the decomposition paper's experiment on the Kondili plant.

Usage: python -m benchmarks.plants [CASES] [cases | demands | real-time]

CASES is a folder with plants/, by default benchmarks/cases. The part real-time reads real-time/ and
its expected.csv from there, or else from the instances' cases/.
"""

from __future__ import annotations

import csv
from collections.abc import Iterator
from pathlib import Path
from random import Random
from statistics import mean, median

import csched
from benchmarks.instances import CASES, INSTANCES, folder_and_parts, present
from csched.runtime.progress import Progress
from csched.runtime.settings import DEFAULT_BEAM_WIDTH, validated
from csched.solving import solve_either

SETS = 28
DEMANDS = 50, 400
PROOF_SECONDS = 30
DECOMPOSE_SECONDS = 3
REAL_TIME_SECONDS = 10
SEEDS = 0, 1, 2
NEAR = 1e-6  # a share of a listed value, which is rounded


def _row(file: Path) -> str:
    found: list[Progress] = []

    def watch(progress: Progress) -> bool:
        if progress.objective is not None and not (
            found and found[-1].objective == progress.objective
        ):
            found.append(progress)
        return False

    plan = solve_either(
        csched.read(file), validated(60, 2, "auto", 0, DEFAULT_BEAM_WIDTH, None), watch
    )
    first, last = (found[0].seconds, found[-1].seconds) if found else (plan.seconds,) * 2
    value, bound = ("-" if v is None else f"{v:.7g}" for v in (plan.objective, plan.bound))
    bound = "proved" if plan.status == "optimal" else bound
    return f"| `{file.stem}` | {value} | {bound} | {first:.1f} s | {last:.1f} s |"


def run_cases(cases: Path) -> None:
    print("| Plant | csched | Bound | First plan | Best plan |")
    print("| --- " * 5 + "|")
    for file in present(cases, ["plants/*.yaml"]):
        print(_row(file), flush=True)


def _against_listed(file: Path, listed: float, seed: int) -> tuple[float, float, float, float]:
    """The share by which it misses, the proved gap, its value, and when it reached the listed."""
    plant, reached = csched.read(file), []
    sign = -1 if "profit" in plant.objective else 1

    def excess(value: float | None) -> float:
        return float("inf") if value is None else sign * (value - listed) / abs(listed)

    def watch(progress: Progress) -> bool:
        if excess(progress.objective) < NEAR:
            reached.append(progress.seconds)
        return False

    settings = validated(REAL_TIME_SECONDS, 2, "auto", seed, DEFAULT_BEAM_WIDTH, None)
    plan = solve_either(plant, settings, watch)
    value, bound = plan.objective or 0, plan.bound or 0
    gap = abs(bound - value) / abs(value) if value else 1
    return excess(plan.objective), gap, value, min(reached, default=plan.seconds)


def run_real_time(cases: Path) -> None:
    root = cases if (cases / "real-time").is_dir() else INSTANCES / "cases"
    for listing in present(root, ["real-time/expected.csv"]):
        print("| Plant | Listed | csched | Reached after | Proved gap |")
        print("| --- " * 5 + "|")
        hits, gaps = [], []
        for row in csv.DictReader(listing.read_text().splitlines()):
            file, listed = listing.with_name(row["case"]), float(row["value"])
            runs = [_against_listed(file, listed, seed) for seed in SEEDS]
            excess, gap, value, seconds = map(median, zip(*runs, strict=True))
            hits.append(excess < NEAR)
            gaps.append(gap)
            when = f"{seconds:.1f} s" if hits[-1] else "-"
            print(
                f"| `{file.stem}` | {listed:.7g} | {value:.7g} | {when} | {gap:.1%} |", flush=True
            )
        print(
            f"{sum(hits)} of {len(hits)} reach the listed value. The mean gap is {mean(gaps):.1%}"
        )


def _proved_sets() -> Iterator[tuple[csched.Problem | csched.Plant, float]]:
    data, dice = csched.read(CASES / "plants/kondili-orders-200.yaml").to_dict(), Random(1)
    while True:
        amounts = [dice.randint(*DEMANDS) for _ in data["orders"]]
        for order, amount in zip(data["orders"].values(), amounts, strict=True):
            order["amount"] = amount
        plant = csched.from_dict(data)
        proof = csched.solve(plant, method="grid", time_limit=PROOF_SECONDS)
        print(
            f"{amounts}: grid {proof.status} {proof.objective} in {proof.seconds:.1f} s", flush=True
        )
        if proof.status == "optimal" and proof.objective is not None:
            yield plant, proof.objective


def run_demands(cases: Path) -> None:
    excesses = []
    for _, (plant, optimum) in zip(range(SETS), _proved_sets(), strict=False):
        plan = csched.solve(plant, method="decompose", time_limit=DECOMPOSE_SECONDS, workers=2)
        print(f"    decompose {plan.objective} in {plan.seconds:.1f} s")
        excesses.append(float("inf") if plan.objective is None else plan.objective / optimum - 1)
    reached = sum(excess < 1e-9 for excess in excesses)
    print(f"decompose reaches {reached} of {SETS} optima, and is at most {max(excesses):.1%} off")


if __name__ == "__main__":
    parts = {"cases": run_cases, "demands": run_demands, "real-time": run_real_time}
    cases, chosen = folder_and_parts(__doc__, parts, CASES)
    for part in chosen:
        parts[part](cases)

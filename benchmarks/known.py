"""Published bounds, looked up beside an instance's folder."""

from __future__ import annotations

import csv
import math
from dataclasses import dataclass
from pathlib import Path

import csched


@dataclass(frozen=True)
class Known:
    lower: float = -math.inf
    upper: float = math.inf  # the value of a schedule that exists
    infeasible: bool = False

    def contradiction(self, result: csched.Result) -> str | None:
        if result.status == "infeasible" and self.upper < math.inf:
            return f"infeasible, but {self.upper:g} is known"
        if result.objective is not None and self.infeasible:
            return "a schedule, but it is known to be infeasible"
        if result.objective is not None and result.objective < self.lower - 1e-6:
            return f"{result.objective:g} is below the known bound {self.lower:g}"
        if result.bound is not None and result.bound > self.upper + 1e-6:
            return f"the bound {result.bound:g} is above the known {self.upper:g}"
        return None


def _rows(table: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(table.read_text().splitlines())) if table.exists() else []


def known_for(instance: Path) -> Known:
    key, root = f"{instance.parent.name}/{instance.name}", instance.resolve().parent.parent
    for row in _rows(root / "bounds.csv"):
        if row["instance"] == key:
            lower, upper = float(row["lower"] or "-inf"), float(row["upper"] or "inf")
            return Known(lower, upper, row["status"] == "infeasible")
    for row in _rows(root / "expected.csv"):
        if row["case"] == key:
            value = float(row["value"])
            return Known(value if row["status"] == "optimal" else -math.inf, value)
    return Known()

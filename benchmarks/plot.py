"""Plots instances proved over time, from the CSV files of `benchmarks.compare`.

python -m benchmarks.plot OUTPUT.png RUNS.csv...
"""

from __future__ import annotations

import csv
import sys
from pathlib import Path

from matplotlib.figure import Figure


def main() -> None:
    output, *tables = map(Path, sys.argv[1:])
    rows = [row for table in tables for row in csv.DictReader(table.read_text().splitlines())]
    figure = Figure(figsize=(7, 3.8), layout="constrained")
    axes = figure.subplots()
    for solver in ("csched", "CP-SAT"):
        own = [row for row in rows if row["solver"] == solver]
        times = sorted(float(r["seconds"]) for r in own if r["status"] in ("optimal", "infeasible"))
        axes.step(times, range(1, len(times) + 1), where="post", label=f"{solver}: {len(times)}")
    axes.set(xscale="log", xlabel="Seconds", ylabel=f"Proved, of {len(own)} instances")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(output, dpi=110)


if __name__ == "__main__":
    main()

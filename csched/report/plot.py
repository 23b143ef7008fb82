"""A view as a matplotlib figure."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from csched.model.errors import needing_extra
from csched.report.palette import (
    BLOCK_COLOURS,
    BLOCK_HEIGHTS,
    COLOURS,
    LIMIT,
    LOAD,
    STOCK,
    WORK_HEIGHT,
)
from csched.report.view import CLEANING, WAIT, View

_MOST_LABELS = 80
_LETTERS = 180  # of a label that fit across the chart


def _gantt(axes: Any, view: View) -> None:
    families = {name: k for k, name in enumerate(dict.fromkeys(bar.kind for bar in view.bars))}
    groups = defaultdict(list)
    for bar in view.blocks:
        groups[BLOCK_COLOURS[bar.kind], BLOCK_HEIGHTS[bar.kind], 0].append(bar)
    for bar in view.bars:
        groups[COLOURS[families[bar.kind] % len(COLOURS)], WORK_HEIGHT, 1].append(bar)
    for (colour, height, edge), bars in groups.items():
        lanes, starts = [bar.lane for bar in bars], [bar.start for bar in bars]
        lengths = [bar.end - bar.start for bar in bars]
        axes.barh(
            lanes, lengths, height, starts, color=colour, edgecolor="#333333", linewidth=edge / 3
        )
    for bar in view.bars if len(view.bars) <= _MOST_LABELS else ():
        if len(bar.label) > _LETTERS * (bar.end - bar.start) / view.end:
            continue
        middle = (bar.start + bar.end) / 2
        axes.text(middle, bar.lane, bar.label, ha="center", va="center", size=7, parse_math=False)
    dues = [(float(item.due), item.lane - 0.42) for item in view.dues if item.due is not None]
    axes.scatter([x for x, _ in dues], [y for _, y in dues], marker="v", color=LIMIT, s=20)
    arrivals = [bar.start for bar in view.receipts], [bar.lane for bar in view.receipts]
    axes.scatter(*arrivals, marker="^", color=STOCK, s=20)
    kinds = dict.fromkeys(bar.kind for bar in view.blocks)
    if kinds.keys() & {CLEANING, WAIT}:  # the other kinds need no key
        from matplotlib.patches import Patch

        keys = [Patch(color=BLOCK_COLOURS[kind], label=kind) for kind in kinds]
        place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
        axes.legend(handles=keys, ncols=len(keys), fontsize=7, frameon=False, **place)
    axes.set_yticks(range(len(view.lanes)), view.lanes, parse_math=False)
    axes.set_ylim(len(view.lanes) - 0.5, -0.6)


def plot(view: View) -> Any:
    with needing_extra("plot"):
        from matplotlib import pyplot
    heights = [0.35 * max(2, len(view.lanes)), *(0.8 for _ in view.curves)]
    figure, rows = pyplot.subplots(
        len(heights), sharex=True, squeeze=False, figsize=(11, sum(heights) + 0.7),
        height_ratios=heights, layout="constrained",
    )  # fmt: skip
    _gantt(rows[0, 0], view)
    for axes, curve in zip(rows[1:, 0], view.curves, strict=True):
        for points in (curve.points, *curve.limits):
            style = (
                {"color": LOAD if curve.is_load else STOCK}
                if points is curve.points
                else {"color": LIMIT, "ls": "--"}
            )
            axes.plot([float(x) for x, _ in points], [float(y) for _, y in points], lw=1, **style)
        axes.set_ylabel(curve.name, rotation=0, ha="right", va="center", parse_math=False)
    since = f" from {view.problem.start:%Y-%m-%d %H:%M}" if view.problem.start else ""
    rows[-1, 0].set_xlabel(f"time ({view.problem.time_unit}){since}")
    rows[-1, 0].set_xlim(0, float(view.end) * 1.01)
    return figure

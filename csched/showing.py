"""The door to the pictures. Their libraries load only when one is asked for."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from csched.formats.text import write_text
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result, as_result


def write_report(
    problem: Problem | Plant,
    result: Result | Mapping[str, Any],
    path: str | os.PathLike[str],
    *,
    earlier: Result | Mapping[str, Any] | None = None,
) -> None:
    """Writes one HTML file that works offline. The write is atomic.

    With an `earlier` result, the report also shows what has changed since.
    """
    from csched.report.page import page

    before = None if earlier is None else as_result(earlier)
    write_text(Path(path), page(problem, as_result(result), before))


def plot(problem: Problem | Plant, result: Result | Mapping[str, Any]) -> Any:
    """The Gantt chart, loads and stocks as a matplotlib figure."""
    from csched.report.plot import plot
    from csched.report.view import View

    return plot(View(problem, as_result(result)))

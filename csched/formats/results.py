"""Reads a result file."""

from __future__ import annotations

from pathlib import Path

from csched.formats.files import holds_tables, load
from csched.formats.text import read_text
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result


def read_result(path: Path, problem: Problem | Plant | None = None, whole: bool = True) -> Result:
    """Tables take their dates and the spelling of names from the `problem`.

    Unless `whole`, a plan's table of batches will do without its deliveries and transfers.
    """
    if holds_tables(path):
        from csched.formats.tables.results import files as tables

        return tables.read(path, problem, whole)
    return load(path, read_text(path), Result.from_dict)

"""Reads a result file."""

from __future__ import annotations

from pathlib import Path

from csched.formats.files import TABLES, load
from csched.formats.text import read_text
from csched.model.errors import InputError
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result


def read_result(path: Path, problem: Problem | Plant | None = None, whole: bool = True) -> Result:
    """Tables take their dates and the spelling of names from the `problem`.

    Unless `whole`, a plan's table of batches will do without its deliveries and transfers.
    """
    suffix = path.suffix.lower()
    if path.is_dir() or suffix in (*TABLES, ".xlsm"):
        from csched.formats.tables.results import files as tables

        return tables.read(path, problem, whole)
    if suffix in (".xls", ".ods", ".numbers"):
        raise InputError(f'{path}: csched does not read "{path.suffix}" files. Save it as .xlsx')
    return load(path, read_text(path), Result.from_dict)

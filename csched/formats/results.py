"""Reads a result file."""

from __future__ import annotations

from pathlib import Path

from csched.formats.files import TABLES, load
from csched.formats.text import read_text
from csched.model.errors import InputError
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result


def read_result(path: Path, problem: Problem | Plant | None = None) -> Result:
    if path.suffix.lower() in TABLES:
        raise InputError(
            f"{path}: a result is read from JSON or YAML. Write one with -o RESULT.json"
        )
    return load(path, read_text(path), Result.from_dict)

"""Writes problems, plants and results, in the format that the suffix names."""

from __future__ import annotations

import os
from pathlib import Path

from csched.formats import json_format
from csched.formats.files import TABLES
from csched.formats.text import write_text
from csched.formats.written import YAML
from csched.model.errors import InputError
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result


def as_yaml(item: Problem | Plant | Result) -> str:
    from csched.formats import yaml_format

    return yaml_format.dump(item.to_dict())


def names_a_folder(path: str | os.PathLike[str]) -> bool:
    return os.fspath(path).endswith(("/", os.sep))


def ensure_data_suffix(path: Path, is_result: bool) -> None:
    """Other suffixes are refused, so that they stay free for formats of their own."""
    suffix = path.suffix.lower()
    if suffix not in (*YAML, ".json", "", *TABLES):
        raise InputError(
            f'{path}: cannot write "{path.suffix}" files. Use .json, .yaml, .xlsx or .csv'
        )
    if suffix == ".csv" and not is_result:
        raise InputError(f"{path}: this takes several tables. Name a folder, as in {path.stem}/")


def write(
    item: Problem | Plant | Result,
    path: str | os.PathLike[str],
    problem: Problem | Plant | None = None,
) -> None:
    """Writes JSON, YAML or tables, by the suffix. Each file is written atomically.

    A path that ends in "/" is a folder of CSV files. A result's tables have dates if its `problem`
    is given and has a start.
    """
    file = Path(path)
    is_folder = names_a_folder(path) or (file.is_dir() and not isinstance(item, Result))
    if not is_folder:
        ensure_data_suffix(file, isinstance(item, Result))
    if isinstance(item, Problem) and item.convex is not None:
        raise InputError(f"{file}: a file cannot hold the objective's convex function")
    if is_folder or file.suffix.lower() in TABLES:
        from csched.formats.tables import output as tables

        tables.write(item, file, is_folder, problem)
        return
    is_yaml = file.suffix.lower() in YAML
    write_text(file, as_yaml(item) if is_yaml else json_format.dump(item.to_dict()))

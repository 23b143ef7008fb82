"""Chooses a format by a file's suffix, and puts the file's name and line on errors."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from csched.formats import json_format, progen, psplib, shops
from csched.formats.text import LineError, read_text, write_text
from csched.model.clock import Clock
from csched.model.errors import DataError, InputError
from csched.model.parse import from_dict
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result

T = TypeVar("T")

_YAML = (".yaml", ".yml")
_TABLES = (".xlsx", ".csv")
_PUBLIC: dict[str, Callable[[str], dict[str, Any]]] = {
    ".sm": psplib.parse,
    ".mm": psplib.parse,
    ".sch": progen.parse,
    ".jsp": shops.parse_job_shop,
    ".fjs": shops.parse_flexible_shop,
    ".txt": shops.parse_either,
}


def _load(path: Path, text: str, build: Callable[[Any], T]) -> T:
    """Reads YAML or JSON. Under a name that says neither, such as a pipe's, the text decides."""
    suffix = path.suffix.lower()
    document: Any
    try:
        if suffix == ".json" or (suffix not in _YAML and text.lstrip().startswith("{")):
            document = json_format.Document(text)
        else:
            from csched.formats import yaml_format

            document = yaml_format.Document(text)
        return build(document.data)
    except LineError as error:
        raise InputError(f"{path}:{error.line}: {error}") from None
    except DataError as error:
        raise InputError(f"{path}:{document.line_of(error.path)}: {error}") from None


def read(path: str | os.PathLike[str]) -> Problem | Plant:
    """Reads YAML, JSON, a workbook, a folder of CSV files or a public benchmark format."""
    file = Path(path)
    suffix = file.suffix.lower()
    if file.is_dir() or suffix in (*_TABLES, ".xlsm"):
        from csched.formats.tables import files as tables

        return tables.read(file)
    if suffix in (".xls", ".ods", ".numbers"):
        raise InputError(f'{file}: csched does not read "{file.suffix}" files. Save it as .xlsx')
    text = read_text(file)
    if suffix in (*_YAML, ".json", ""):
        return _load(file, text, from_dict)
    if suffix not in _PUBLIC:
        known = ", ".join((*_YAML, ".json", *_TABLES, *_PUBLIC))
        raise InputError(f'{file}: unknown suffix "{file.suffix}". csched reads {known}')
    try:
        return from_dict(_PUBLIC[suffix](text))
    except LineError as error:
        raise InputError(f"{file}:{error.line}: {error}") from None
    except DataError as error:
        raise InputError(f"{file}: {error}") from None


def read_result(path: Path) -> Result:
    if path.suffix.lower() in _TABLES:
        raise InputError(
            f"{path}: a result is read from JSON or YAML. Write one with -o RESULT.json"
        )
    return _load(path, read_text(path), Result.from_dict)


def as_yaml(item: Problem | Plant | Result) -> str:
    from csched.formats import yaml_format

    return yaml_format.dump(item.to_dict())


def names_a_folder(path: str | os.PathLike[str]) -> bool:
    return os.fspath(path).endswith(("/", os.sep))


def ensure_data_suffix(path: Path, is_result: bool) -> None:
    """Other suffixes are refused, so that they stay free for formats of their own."""
    suffix = path.suffix.lower()
    if suffix not in (*_YAML, ".json", "", *_TABLES):
        raise InputError(
            f'{path}: cannot write "{path.suffix}" files. Use .json, .yaml, .xlsx or .csv'
        )
    if suffix == ".csv" and not is_result:
        raise InputError(f"{path}: this takes several tables. Name a folder, as in {path.stem}/")


def write(
    item: Problem | Plant | Result,
    path: str | os.PathLike[str],
    *,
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
    if is_folder or file.suffix.lower() in _TABLES:
        from csched.formats.tables import files as tables

        clock = Clock() if problem is None else Clock(problem.time_unit, problem.start)
        tables.write(item, file, is_folder, clock)
        return
    is_yaml = file.suffix.lower() in _YAML
    write_text(file, as_yaml(item) if is_yaml else json_format.dump(item.to_dict()))

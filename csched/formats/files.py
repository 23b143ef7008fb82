"""Chooses a format by a file's suffix, and puts the file's name and line on errors."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from csched.formats import json_format, progen, psplib, shops
from csched.formats.text import LineError, read_text, write_text
from csched.model.errors import DataError, InputError
from csched.model.parse import from_dict
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result

T = TypeVar("T")

_YAML = (".yaml", ".yml")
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
    """Reads a problem or a plant from YAML or JSON, or one of the public benchmark formats."""
    file = Path(path)
    text = read_text(file)
    suffix = file.suffix.lower()
    if suffix in (*_YAML, ".json", ""):
        return _load(file, text, from_dict)
    if suffix not in _PUBLIC:
        known = ", ".join((*_YAML, ".json", *_PUBLIC))
        raise InputError(f'{file}: unknown suffix "{file.suffix}". csched reads {known}')
    try:
        return from_dict(_PUBLIC[suffix](text))
    except LineError as error:
        raise InputError(f"{file}:{error.line}: {error}") from None
    except DataError as error:
        raise InputError(f"{file}: {error}") from None


def read_result(path: Path) -> Result:
    return _load(path, read_text(path), Result.from_dict)


def as_yaml(item: Problem | Plant | Result) -> str:
    from csched.formats import yaml_format

    return yaml_format.dump(item.to_dict())


def ensure_data_suffix(path: Path) -> None:
    """Other suffixes are refused, so that they stay free for formats of their own."""
    if path.suffix.lower() not in (*_YAML, ".json", ""):
        raise InputError(f'{path}: cannot write "{path.suffix}" files. Use .json or .yaml')


def write(item: Problem | Plant | Result, path: str | os.PathLike[str]) -> None:
    """Writes a problem, plant or result as JSON or YAML, by the suffix. The write is atomic."""
    file = Path(path)
    ensure_data_suffix(file)
    if isinstance(item, Problem) and item.convex is not None:
        raise InputError(f"{file}: a file cannot hold the objective's convex function")
    is_yaml = file.suffix.lower() in _YAML
    write_text(file, as_yaml(item) if is_yaml else json_format.dump(item.to_dict()))

"""Reads a problem or a plant by its suffix, and puts the file's name and line on messages."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from csched.formats.text import LineError, read_text
from csched.formats.written import YAML, WrittenData, parsed
from csched.model import parse
from csched.model.audit.reading import announced, audited, with_warnings
from csched.model.doubts import Caution, heard_by
from csched.model.errors import DataError, InputError
from csched.model.fields import Field
from csched.model.frames import Frame, is_frame
from csched.model.mistakes import Mistake, parts_of, refusal
from csched.model.plant import Plant
from csched.model.problem import Problem

T = TypeVar("T")
Source = str | os.PathLike[str] | Frame | Mapping[str, Any]

TABLES = (".xlsx", ".csv")
_DATA = (*YAML, ".json", "")


def load(path: Path, text: str, build: Callable[[Any], T]) -> T:
    """Reads YAML or JSON."""
    written = parsed(path, text)
    with written.judged():
        return build(written.data)


def holds_tables(path: Path) -> bool:
    """Refuses the formats of spreadsheets that csched does not read."""
    if path.suffix.lower() in (".xls", ".ods", ".numbers") and not path.is_dir():
        raise InputError(f'{path}: csched does not read "{path.suffix}" files. Save it as .xlsx')
    return path.is_dir() or path.suffix.lower() in (*TABLES, ".xlsm")


def _orders_in(source: Any) -> Any:
    """A table stays as it is. Other data has orders by name, alone or under the key `orders`."""
    if isinstance(source, Mapping):
        written = WrittenData(source)
    elif is_frame(source) or holds_tables(Path(source)):
        return source
    elif (path := Path(source)).suffix.lower() in _DATA:
        written = parsed(path, read_text(path))
    else:
        raise InputError(f"{path}: orders are read from .csv, .xlsx, .yaml or .json")
    if Field(written.data).is_map and "orders" in written.data:
        with written._replace(mistakes=()).judged():
            Field(written.data).record(("csched", "orders"))
        return written._replace(data={"orders": written.data["orders"]})
    return WrittenData(
        {"orders": written.data}, lambda path: written.place_of(path[1:]), written.mistakes
    )


def read(
    path: Source, *, orders: Source | None = None, headings: Mapping[str, str | None] | None = None
) -> Problem | Plant:
    """Reads YAML, JSON, a workbook, a folder of CSV files or a public benchmark format.

    A pandas frame is a table of activities, and a dictionary is read as by `from_dict`.
    `orders` is a file or a frame whose orders replace those of a plant.
    `headings` gives the key for a column's heading, or the table for a sheet's name, as in
    `{"Order No": "name"}`. None leaves one out.

    What is valid but probably not meant gives an `InputWarning`, and a note in each result.
    """
    source: Any = {"activities": path} if is_frame(path) else path
    written, name = None, ""
    if isinstance(source, Mapping):
        written = WrittenData(source)
    elif not holds_tables(source := Path(source)):
        if source.suffix.lower() not in _DATA:
            if orders is not None:
                raise InputError(f'{source}: orders need a plant, with "tasks"')
            return _read_public(source)
        written, name = parsed(source, read_text(source)), str(source)
    if written and not (Field(written.data).is_map and _needs_tables(written.data, orders)):
        with written.judged():
            problem = audited(written.data, written.place_of)
        return announced(problem)
    from csched.formats.tables import files as tables

    found = tables.from_data(written, name) if written else tables.from_path(source)
    if orders is not None:
        found = tables.with_orders(found, _orders_in(orders), headings or {})
    return tables.read_input(found, headings or {})


def _needs_tables(data: Mapping[str, Any], orders: object) -> bool:
    return orders is not None or any(map(is_frame, data.values()))


def from_dict(data: Mapping[str, Any]) -> Problem | Plant:
    """Validates a dictionary that has the shape of a file: a plant if it has `tasks`.

    A pandas frame under a table's name is read as that table.
    What is valid but probably not meant gives an `InputWarning`, and a note in each result.
    """
    if isinstance(data, Mapping) and _needs_tables(data, None):
        return read(data)
    return announced(audited(data, lambda path: ""))


def _read_public(file: Path) -> Problem | Plant:
    text, suffix = read_text(file), file.suffix.lower()
    from csched.formats.public import PARSERS

    if suffix not in PARSERS:
        known = ", ".join((*YAML, ".json", *TABLES, *PARSERS))
        raise InputError(f'{file}: unknown suffix "{file.suffix}". csched reads {known}')
    heard: list[Caution] = []
    try:
        with heard_by(heard.extend):
            problem = parse.from_dict(PARSERS[suffix](text))
    except LineError as error:
        raise InputError(f"{file}:{error.line}: {error}") from None
    except DataError as error:
        raise refusal(Mistake(str(file), str(e), e.cause) for e in parts_of([error])) from None
    placed = (Caution(f"{file}: {place}", cause) for place, cause in heard)
    return announced(with_warnings(problem, placed))

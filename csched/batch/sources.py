"""Gives each case a name, and a way to make its problem when its turn comes."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from csched.batch.changes import changed, paths_of
from csched.formats.files import read
from csched.model.errors import InputError
from csched.model.frames import Frame
from csched.model.plant import Plant
from csched.model.problem import Problem

Maker = Callable[[], Problem | Plant]
Source = Problem | Plant | str | os.PathLike[str]
Cases = Source | Iterable[Source] | Mapping[str, Source | Maker]
Changes = Mapping[str, Mapping[str, Any]] | str | os.PathLike[str] | Frame


def _load(source: Source | Maker) -> Problem | Plant:
    if isinstance(source, Problem | Plant):
        return source
    return source() if callable(source) else read(source)


def _named(cases: Cases) -> dict[str, Source | Maker]:
    if isinstance(cases, Mapping):
        return {str(name): source for name, source in cases.items()}
    sources = [cases] if isinstance(cases, Problem | Plant | str | os.PathLike) else cases
    return {
        str(number) if isinstance(source, Problem | Plant) else os.fspath(source): source
        for number, source in enumerate(sources, start=1)
    }


def makers(cases: Cases, changes: Changes | None) -> dict[str, Maker]:
    sources = _named(cases)
    if changes is None:
        return {name: partial(_load, source) for name, source in sources.items()}
    if len(sources) != 1:
        raise InputError(f"a table of changes goes with one file, found {len(sources)}")
    problem = _load(*sources.values())
    if not isinstance(changes, Mapping):
        from csched.formats.tables.changes import read_changes

        changes = read_changes(changes)
    paths = paths_of(problem, dict.fromkeys(key for values in changes.values() for key in values))
    return {name: partial(changed, problem, values, paths) for name, values in changes.items()}

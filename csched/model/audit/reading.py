"""Validates a user's data, and attaches and announces its warnings."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from csched.model import parse
from csched.model.doubts import MOST_WARNINGS, Caution, Doubt, announce
from csched.model.errors import KeyPath
from csched.model.plant import Plant
from csched.model.problem import Problem


def _doubts(problem: Problem | Plant, data: Mapping[str, Any]) -> Iterator[Doubt]:
    # These load with the first file, to keep `import csched` quick.
    from csched.model.audit import calendars, effects, families, objective, sequencing, times

    for part in (families, times, calendars, objective, effects, sequencing):
        yield from part.doubts(problem, data)


def with_warnings(problem: Problem | Plant, cautions: Iterable[Caution]) -> Problem | Plant:
    found = list(dict.fromkeys(cautions))
    if len(found) > MOST_WARNINGS + 1:
        rest = f"{len(found) - MOST_WARNINGS} more warnings are not shown"
        found[MOST_WARNINGS:] = [Caution("", rest)]
    return replace(problem, _warnings=tuple(found)) if found else problem


def audited(
    data: Mapping[str, Any], place_of: Callable[[KeyPath], str], noticed: Iterable[Caution] = ()
) -> Problem | Plant:
    """The problem or plant with its warnings. `noticed` are those of the file's reader."""
    problem = parse.from_dict(data)
    own = (Caution(place_of(path), cause) for path, cause in _doubts(problem, data))
    return with_warnings(problem, [*noticed, *own])


def announced(problem: Problem | Plant) -> Problem | Plant:
    if problem._warnings:
        announce(problem._warnings)
    return problem


def from_dict(data: Mapping[str, Any]) -> Problem | Plant:
    """Validates a dictionary that has the shape of a file: a plant if it has `tasks`.

    What is valid but probably not meant gives an `InputWarning`, and a note in each result.
    """
    return announced(audited(data, lambda path: ""))

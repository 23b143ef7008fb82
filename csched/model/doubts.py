"""Doubts about input that is valid, and how they reach the user as warnings."""

from __future__ import annotations

import contextlib
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import NamedTuple

from csched.model.errors import InputWarning, KeyPath

MOST_WARNINGS = 50
_LABEL = "warning: "
_MOST_NAMES = 3


class Doubt(NamedTuple):
    """What is probably not meant, at a place in nested data."""

    path: KeyPath
    cause: str


class Caution(NamedTuple):
    """A doubt with its place in a file, such as a line or a cell. A dictionary has no places."""

    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause

    @property
    def note(self) -> str:
        """As a result and the command line give it."""
        return f"{_LABEL}{self}"


Listener = Callable[[Sequence[Caution]], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def is_warning(note: str) -> bool:
    return note.startswith(_LABEL)


def and_others(count: int) -> str:
    """The end of a warning that stands for so many places."""
    return f" (likewise in {count - 1} more place{'s' * (count > 2)})" if count > 1 else ""


def quoted(names: Iterable[str]) -> str:
    first = list(names)
    more = f" and {len(first) - _MOST_NAMES} more" if len(first) > _MOST_NAMES else ""
    return ", ".join(f'"{name}"' for name in first[:_MOST_NAMES]) + more


@contextlib.contextmanager
def heard_by(listener: Listener) -> Iterator[None]:
    """Meanwhile each file's warnings go to the listener, in place of Python's `warnings`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def announce(cautions: Sequence[Caution]) -> None:
    if listener := _listener.get():
        listener(cautions)
        return
    # Python shows and filters a warning by its line, which should be the caller's.
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "csched":
        level, frame = level + 1, frame.f_back
    for caution in cautions:
        warnings.warn(str(caution), InputWarning, stacklevel=level)

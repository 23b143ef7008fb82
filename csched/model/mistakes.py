"""Gathers the mistakes of one input, so that a single error can list them all."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from csched.model.errors import DataError, InputError

S = TypeVar("S")
T = TypeVar("T")
V = TypeVar("V")

MOST_IN_A_LIST = 200  # each unknown name costs a search for the one that was meant
_MOST_LINES = 50
_MOST_ALIKE = 3  # more mistakes of one cause share a line
_MOST_PLACES = 8
_PLACE = re.compile(r"(.*?)(?::(\d+)|, cell ([A-Z]+)(\d+)|, row (\d+).*)?", re.DOTALL)


class Mistake(NamedTuple):
    """One mistake at its line or cell. `cause` is the `text` without whose mistake it is."""

    place: str
    text: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.text}" if self.place else self.text


class PlacedError(InputError):
    """A mistake in a cell, a row or a table."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(f"{place}: {cause}")
        self.mistake = Mistake(place, cause, cause)

    def __reduce__(self) -> tuple[object, ...]:
        return PlacedError, self.mistake[:2]


def _in_reading_order(mistakes: Iterable[Mistake]) -> list[Mistake]:
    sources: dict[str, int] = {}

    def position(mistake: Mistake) -> tuple[int, int, int, str]:
        match = _PLACE.fullmatch(mistake.place)
        assert match is not None
        source, line, column, row, record = match.groups("")
        number = sources.setdefault(source, len(sources))
        return number, int(line or row or record or 0), len(column), column

    return sorted(dict.fromkeys(mistakes), key=position)


def _likewise(first: Mistake, others: Sequence[Mistake]) -> str:
    places = [other.place for other in others[:_MOST_PLACES]]
    shared = re.sub(r"[A-Z]*\d+$", "", first.place)
    count = f"{'at least ' * (len(others) >= MOST_IN_A_LIST - 1)}{len(others)} more places"
    if shared == first.place or not all(place.startswith(shared) for place in places):
        return f"{first} (likewise in {count})"
    named = ", ".join(place.removeprefix(shared) for place in places)
    kind, more = "lines " * shared.endswith(":"), ", …" * (len(others) > _MOST_PLACES)
    return f"{first} (likewise in {count}: {kind}{named}{more})"


def _lines(mistakes: Iterable[Mistake]) -> list[str]:
    ordered = _in_reading_order(mistakes)
    alike: dict[str, list[Mistake]] = {}
    for mistake in ordered:
        alike.setdefault(mistake.cause, []).append(mistake)
    lines = []
    for mistake in ordered:
        group = alike[mistake.cause]
        if len(group) <= _MOST_ALIKE:
            lines.append(str(mistake))
        elif group[0] is mistake:
            lines.append(_likewise(mistake, group[1:]))
    if len(lines) > _MOST_LINES + 1:
        lines[_MOST_LINES:] = [f"at least {len(lines) - _MOST_LINES} more mistakes are not shown"]
    return lines


def refusal(mistakes: Iterable[Mistake]) -> InputError:
    """The error that has a line for each."""
    lines = _lines(mistakes)
    error = InputError("\n".join(lines))
    error._lines = lines
    return error


def parts_of(errors: Iterable[DataError]) -> list[DataError]:
    """The single mistakes in them. Several readers may have met the same one."""
    parts = (part for error in errors for part in error.parts or (error,))
    return list({(part.path, str(part)): part for part in parts}.values())


def gathered(errors: Iterable[DataError]) -> DataError:
    first, *others = parts = parts_of(errors)
    if not others:
        return first
    lines = _lines(Mistake("", str(part), part.cause) for part in parts)
    error = DataError("\n".join(lines), first.path)
    error.parts, error._lines = tuple(parts), lines
    return error


def read_each(read: Callable[[T, S], V], items: Iterable[T], scope: S) -> list[V]:
    """A mistake in one item does not keep the others from being read."""
    values, errors = [], []
    for item in items:
        try:
            values.append(read(item, scope))
        except DataError as error:
            errors.append(error)
            if len(errors) == MOST_IN_A_LIST:
                break
    if errors:
        raise gathered(errors)
    return values

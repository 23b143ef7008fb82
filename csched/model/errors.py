"""The errors and warnings that users can cause."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Sequence

KeyPath = tuple[str | int, ...]
NONE_DEFINED = " None is defined."


class InputError(ValueError):
    """A file, a dictionary or an option is wrong.

    The message has a line for each mistake, with the place and the cause.
    """

    _lines: Sequence[str] = ()  # where it is a list, since a name may hold a line break too


class UnsupportedError(InputError):
    """The input is valid, but the chosen method cannot serve one of its features."""


class InputWarning(UserWarning):
    """The input is valid, but some of it has no effect or is probably not read as it was meant."""


class DataError(InputError):
    """An error in nested data. A reader turns `path` into a line number.

    `cause` is the message without whose mistake it is. If it stands for several, it has `parts`.
    """

    parts: tuple[DataError, ...] = ()

    def __init__(self, message: str, path: KeyPath = (), cause: str = "") -> None:
        super().__init__(message)
        self.path, self.cause = path, cause or message


class MissingExtraError(ImportError):
    """An optional library is not installed."""


@contextlib.contextmanager
def needing_extra(extra: str) -> Iterator[None]:
    """Around the import of an optional library."""
    try:
        yield
    except ModuleNotFoundError as error:
        cure = f'Install csched with its extra "{extra}": pip install ".[{extra}]" in a clone'
        raise MissingExtraError(f"this needs {error.name}. {cure}", name=error.name) from None


def lines_of(error: Exception) -> Sequence[str]:
    """One for each mistake."""
    return (error._lines if isinstance(error, InputError) else ()) or [str(error)]


def nearest(word: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    import difflib

    by_lower_case = {choice.lower(): choice for choice in known}
    close = difflib.get_close_matches(word.strip().lower(), by_lower_case, 1, likeness)
    return by_lower_case[close[0]] if close else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The sentence that follows an unknown word: the nearest known one, or a short list."""
    choices = list(known)
    if (close := nearest(word, choices)) is not None:
        return f' Did you mean "{close}"?'
    if not choices:
        return NONE_DEFINED
    return f" Known: {', '.join(choices[:12])}{', …' if len(choices) > 12 else ''}."

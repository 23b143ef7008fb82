"""The errors and warnings that users can cause."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator

KeyPath = tuple[str | int, ...]


class InputError(ValueError):
    """A file, a dictionary or an option is wrong. The message names the place and the cause."""


class UnsupportedError(InputError):
    """The input is valid, but the chosen method cannot serve one of its features."""


class InputWarning(UserWarning):
    """The input is valid, but some of it has no effect or is probably not read as it was meant."""


class DataError(InputError):
    """An error in nested data. A reader turns `path` into a line number."""

    def __init__(self, message: str, path: KeyPath = ()) -> None:
        super().__init__(message)
        self.path = path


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


def suggestion(word: str, known: Iterable[str]) -> str:
    """The sentence that follows an unknown word: the nearest known one, or a short list."""
    import difflib

    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    for close in difflib.get_close_matches(word.strip().lower(), by_lower_case, n=1):
        return f' Did you mean "{by_lower_case[close]}"?'
    if not choices:
        return " None is defined."
    return f" Known: {', '.join(choices[:12])}{', …' if len(choices) > 12 else ''}."

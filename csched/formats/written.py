"""Plain data that knows where each of its values was written."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from csched.formats import json_format
from csched.formats.text import LineError
from csched.model.errors import DataError, InputError, KeyPath
from csched.model.frozen import EMPTY
from csched.model.mistakes import Mistake, parts_of, refusal

YAML = (".yaml", ".yml")


class WrittenData(NamedTuple):
    """`mistakes` are those that did not keep it from being parsed, such as a repeated key."""

    data: Any
    place_of: Callable[[KeyPath], str] = lambda path: ""
    mistakes: Sequence[Mistake] = ()

    def updated(self, other: WrittenData) -> WrittenData:
        """With the other's sections in place of its own."""

        def place_of(path: KeyPath) -> str:
            return (other if path and path[0] in other.data else self).place_of(path)

        data = {**self.data, **other.data}
        return WrittenData(data, place_of, (*self.mistakes, *other.mistakes))

    @contextlib.contextmanager
    def judged(self) -> Iterator[None]:
        """Around a reading of the data. It ends in one error that lists every mistake."""
        try:
            yield
        except DataError as error:
            parts = parts_of([error])
            found = (Mistake(self.place_of(part.path), str(part), part.cause) for part in parts)
            raise refusal([*self.mistakes, *found]) from None
        if self.mistakes:
            raise refusal(self.mistakes)


NO_DATA = WrittenData(EMPTY)


def parsed(path: Path, text: str) -> WrittenData:
    """YAML or JSON. Under a name such as a pipe's, the text decides."""
    suffix = path.suffix.lower()
    document: Any
    try:
        if suffix == ".json" or (suffix not in YAML and text.lstrip().startswith("{")):
            document = json_format.JsonDocument(text)
        else:
            from csched.formats import yaml_format

            document = yaml_format.YamlDocument(text)
    except LineError as error:
        raise InputError(f"{path}:{error.line}: {error}") from None
    repeated = [Mistake(f"{path}:{e.line}", str(e), str(e)) for e in document.repeated]
    return WrittenData(document.data, lambda keys: f"{path}:{document.line_of(keys)}", repeated)

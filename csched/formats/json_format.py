"""JSON. The standard parser reads it; lines are looked up only for a message."""

from __future__ import annotations

import json
import re
from typing import Any

from csched.formats.text import LineError
from csched.model.errors import KeyPath
from csched.model.fields import Bare
from csched.model.mistakes import MOST_IN_A_LIST

_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"|[][{},]|[^][{},:\s"]+')


class JsonDocument:
    """The data of a JSON text, and the line of each value. Of `repeated` keys the first counts."""

    def __init__(self, text: str) -> None:
        self.repeated: list[LineError] = []
        self._text, self._has_repeats = text, False
        self._starts: dict[KeyPath, int] = {}
        try:
            self.data = json.loads(
                text,
                object_pairs_hook=self._map,
                parse_int=Bare,
                parse_float=Bare,
                parse_constant=Bare,
            )
        except json.JSONDecodeError as error:
            cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
            cause = error.msg.removesuffix(" at").removesuffix(" starting").lower()
            hint = ". Is the file cut short?" if cut else ""
            raise LineError(f"not valid JSON: {cause}{hint}", error.lineno) from None
        except RecursionError:
            raise LineError("the nesting is too deep") from None
        if self._has_repeats:
            self._starts = self._offsets()

    def _map(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        data = dict(pairs)
        if len(data) < len(pairs):
            self._has_repeats = True
            data |= reversed(pairs)
        return data

    def line_of(self, path: KeyPath) -> int:
        """The line of the value at `path`, or of the nearest one around it."""
        offsets = self._starts = self._starts or self._offsets()
        while path and path not in offsets:
            path = path[:-1]
        return self._line_at(offsets.get(path, 0))

    def _line_at(self, offset: int) -> int:
        return self._text.count("\n", 0, offset) + 1

    def _offsets(self) -> dict[KeyPath, int]:
        """Where each value starts. It notes the repeated keys too."""
        offsets: dict[KeyPath, int] = {}
        again: KeyPath = ()  # within a repeated key, all else is met again too
        path: list[Any] = []  # an index for each open list, a key or None for each open map
        for match in _TOKEN.finditer(self._text):
            token = match[0]
            if token in ("]", "}"):
                path.pop()
            elif token == ",":
                path[-1] = path[-1] + 1 if isinstance(path[-1], int) else None
            elif path and path[-1] is None:
                path[-1] = json.loads(token)
                is_within = 0 < len(again) < len(path) and tuple(path[: len(again)]) == again
                is_first = offsets.setdefault(tuple(path), match.start()) == match.start()
                if not (is_first or is_within) and len(self.repeated) < MOST_IN_A_LIST:
                    again, line = tuple(path), self._line_at(match.start())
                    self.repeated.append(LineError(f'the key "{path[-1]}" is repeated', line))
            else:
                offsets.setdefault(tuple(path), match.start())
                if token in ("[", "{"):
                    path.append(0 if token == "[" else None)
        return offsets


def dump(data: dict[str, Any]) -> str:
    """One line for each entry of a section, which keeps files short and diffs readable."""

    def inline(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def section(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(f"    {inline(item)}" for item in value) + "\n  ]"
        if isinstance(value, dict) and any(isinstance(item, dict) for item in value.values()):
            rows = (f"    {inline(key)}: {inline(item)}" for key, item in value.items())
            return "{\n" + ",\n".join(rows) + "\n  }"
        return inline(value)

    rows = (f"  {inline(key)}: {section(value)}" for key, value in data.items())
    return "{\n" + ",\n".join(rows) + "\n}\n"

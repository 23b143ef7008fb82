"""YAML. Built from the parser's events, so that names stay as typed and lines are known."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import yaml

from csched.formats.text import LineError
from csched.model.errors import KeyPath
from csched.model.fields import Bare

DEEPEST = 100
MOST_VALUES = 20_000_000  # with aliases expanded

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_Dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


@dataclass(slots=True)
class _Open:
    """A map or list whose end has not been read yet."""

    data: Any
    line: int
    anchor: str | None
    key: str | None = None
    size: int = 1
    merged: list[Any] = field(default_factory=list)


class YamlDocument:
    """The data of a YAML text, and the line of each value. Of `repeated` keys the first counts."""

    def __init__(self, text: str) -> None:
        self.repeated: list[LineError] = []
        self._lines: dict[tuple[int, str | int], int] = {}
        self._anchors: dict[str, tuple[Any, int]] = {}
        # The lines are keyed by id, so merged maps must outlive their use.
        self._kept: list[Any] = []
        self._stack = [_Open([], 1, None)]
        try:
            for event in yaml.parse(text, Loader=_Loader):
                self._take(event)
        except yaml.MarkedYAMLError as error:
            raise _syntax_error(error, text) from None
        except yaml.reader.ReaderError as error:
            line = text.encode()[: error.position].count(b"\n") + 1
            raise LineError(f"not valid YAML: {error.reason}", line) from None
        documents = self._stack[0].data
        self.data: Any = documents[0] if documents else None

    def line_of(self, path: KeyPath) -> int:
        """The line of the value at `path`, or of the nearest one around it."""
        node, line = self.data, self._lines.get((id(self._stack[0].data), 0), 1)
        for key in path:
            if (id(node), key) not in self._lines:
                break
            node, line = node[key], self._lines[id(node), key]
        return line

    def _take(self, event: Any) -> None:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.ScalarEvent):
            value = Bare(event.value) if event.implicit[0] else event.value
            self._finish(_Open(value, line, event.anchor))
        elif isinstance(event, yaml.CollectionStartEvent):
            if len(self._stack) > DEEPEST:
                raise LineError(f"the nesting is past the limit of {DEEPEST} levels", line)
            empty: Any = {} if isinstance(event, yaml.MappingStartEvent) else []
            self._stack.append(_Open(empty, line, event.anchor))
        elif isinstance(event, yaml.CollectionEndEvent):
            self._merge(self._stack[-1])
            self._finish(self._stack.pop())
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise LineError(f'the alias "*{event.anchor}" has no anchor before it', line)
            value, size = self._anchors[event.anchor]
            self._finish(_Open(value, line, None, size=size))

    def _finish(self, node: _Open) -> None:
        if node.anchor is not None:
            self._anchors[node.anchor] = node.data, node.size
        parent = self._stack[-1]
        parent.size += node.size
        if parent.size > MOST_VALUES:
            raise LineError(f"aliases expand past the limit of {MOST_VALUES:,} values", node.line)
        if isinstance(parent.data, list):
            if len(self._stack) == 1 and parent.data:
                if node.data == "":
                    return
                raise LineError("a second document starts here; a file holds one", node.line)
            self._lines[id(parent.data), len(parent.data)] = node.line
            parent.data.append(node.data)
        elif parent.key is None:
            self._take_key(parent, node)
        else:
            if type(parent.key) is Bare and parent.key == "<<":
                parent.merged += node.data if isinstance(node.data, list) else [node.data]
            else:
                parent.data.setdefault(str(parent.key), node.data)
            parent.key = None

    def _take_key(self, parent: _Open, node: _Open) -> None:
        if not isinstance(node.data, str):
            raise LineError("a key must be a name, not a list or a map", node.line)
        if node.data in parent.data:
            first = self._lines[id(parent.data), node.data]
            cause = f'the key "{node.data}" is repeated; see line {first}'
            self.repeated.append(LineError(cause, node.line))
        parent.key = node.data
        self._lines.setdefault((id(parent.data), str(node.data)), node.line)

    def _merge(self, node: _Open) -> None:
        for source in node.merged:
            if not isinstance(source, dict):
                raise LineError('"<<" takes a map or a list of maps', node.line)
            self._kept.append(source)
            for key, value in source.items():
                if key not in node.data:
                    node.data[key] = value
                    self._lines[id(node.data), key] = self._lines[id(source), key]


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> LineError:
    lines = text.rstrip().split("\n")
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    cause = f"not valid YAML: {error.problem}"
    if error.context and error.context_mark:
        cause += f", {error.context} from line {min(error.context_mark.line + 1, len(lines))}"
    if error.problem_mark and not text[error.problem_mark.index :].strip():
        cause += ". Is the file cut short?"
    elif lines[min(line, len(lines)) - 1].lstrip(" ").startswith("\t"):
        cause += ". Indent with spaces, not tabs"
    return LineError(cause, min(line, len(lines)))


def dump(data: dict[str, Any]) -> str:
    return yaml.dump(
        data, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True
    )

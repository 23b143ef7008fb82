"""A pandas frame as a sheet. pandas itself is never imported."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from csched.formats.tables.sheet import Sheet
from csched.formats.tables.writing import joined_names
from csched.model.frames import cells_of


@dataclass(frozen=True, slots=True)
class _FrameSheet(Sheet):
    def at(self, row: int, column: int) -> str:
        heading = self.cells[0][column] if column < len(self.cells[0]) else column
        return f'{self.place}{f", row {row - 1}" if row else ""}, column "{heading}"'


def frame_sheet(title: str, frame: Any) -> Sheet:
    """Messages count its rows from 0, as `iloc` does."""
    rows = [
        [joined_names(list(map(str, c))) if isinstance(c, list | tuple) else c for c in row]
        for row in cells_of(frame)
    ]
    return _FrameSheet(f'frame "{title}"', rows, source=title)

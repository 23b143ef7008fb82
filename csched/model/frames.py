"""pandas frames as plain cells. Nothing here imports pandas unless a frame is asked for."""

from __future__ import annotations

from typing import Any, Protocol

from csched.model.dates import native


class Frame(Protocol):
    """A `DataFrame`, named so that pandas need not load."""

    @property
    def iloc(self) -> Any: ...


def is_frame(value: object) -> bool:
    return hasattr(type(value), "iloc") and hasattr(value, "columns")


def _cell(value: Any) -> object:
    value = native(value)
    return value.item() if type(value).__module__ == "numpy" and not value.ndim else value


def cells_of(frame: Any) -> list[list[Any]]:
    """The headings and then the rows, with None for what is missing.

    An index that has a name, or holds text, is a column too.
    """
    index = frame.index
    names = [name for name in index.names if name is not None]
    is_column = names or (len(index) and all(isinstance(label, str) for label in index))
    if is_column and not set(names) & set(frame.columns):
        frame = frame.reset_index(names=[name or "" for name in index.names])
    gaps = frame.isna().to_numpy().tolist()
    # Column by column, a float32 keeps its own shortest decimal.
    columns = [frame.iloc[:, number] for number in range(len(frame.columns))]
    values = [
        [float(str(v)) for v in c.to_numpy()] if c.dtype == "float32" else list(c) for c in columns
    ]
    rows = (
        [None if gap else _cell(value) for value, gap in zip(row, own, strict=True)]
        for row, own in zip(zip(*values, strict=True), gaps, strict=False)
    )
    return [list(frame.columns), *rows]

"""A result's rows as a pandas frame, and such a frame as rows again."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from csched.model.clock import SECONDS, Clock
from csched.model.dated import DATE, MOMENTS
from csched.model.dates import ClockError
from csched.model.dimensions import DATE as MOMENT
from csched.model.errors import needing_extra
from csched.model.fields import Field
from csched.model.frames import cells_of
from csched.model.keys import Declaration

_CLOCK = "csched"  # in a frame's `attrs`, as text so that Parquet can hold it
_NOISE = 0.51  # seconds, to which dates are given


def frame_of(rows: Sequence[Any], declared: Declaration) -> Any:
    """A column for each key, and one for each time's date."""
    with needing_extra("pandas"):
        import pandas

    columns = {
        name: [None if value is None else key.value.write(value) for value in map(key.get, rows)]
        for name, key in declared.keys.items()
    }
    frame = pandas.DataFrame(columns)
    if clock := next((row._clock for row in rows if hasattr(row, "_clock")), None):
        for name in (name for name in MOMENTS if any(v is not None for v in columns.get(name, ()))):
            frame[name + DATE] = pandas.Series([row._date_of(name) for row in rows])
        frame.attrs[_CLOCK] = [clock.unit, clock.start.isoformat()]
    return frame


def _settle(row: dict[str, Any], name: str, clock: Clock | None, place: Field) -> None:
    if clock is None:
        place.fail(f'this frame has lost the start by which to read "{name}{DATE}". Drop that')
    try:
        time = clock.read(row.pop(name + DATE), MOMENT)
    except ClockError as error:
        place.fail(f"{name}{DATE}: {error}")
    if time is None:
        place.fail(f"{name}{DATE}: expected a date")
    number = row.setdefault(name, float(time))
    if isinstance(number, int | float) and abs(number - float(time)) * SECONDS[clock.unit] > _NOISE:
        place.fail(f'"{name}" and "{name}{DATE}" differ. Drop the column that is out of date')


def rows_of(frame: Any, table: str) -> list[dict[str, Any]]:
    """Where a time stands as a number and as a date, the two must agree."""
    headings, *cells = cells_of(frame)
    unit, start = frame.attrs.get(_CLOCK, (None, None))
    clock = Clock(unit, datetime.fromisoformat(start)) if start else None
    rows = [{k: v for k, v in zip(headings, row, strict=True) if v is not None} for row in cells]
    for number, row in enumerate(rows):
        for name in (name for name in MOMENTS if name + DATE in row):
            _settle(row, name, clock, Field(row).owned_by(f'frame "{table}", row {number}'))
    return rows

"""Times as the dates that a spreadsheet can hold, which have no zone."""

from __future__ import annotations

from datetime import datetime, timezone

from csched.model.clock import Clock
from csched.model.dates import in_zone


class LocalDates:
    """The dates of one file. `zone` is the name of its time zone, if it gives one."""

    def __init__(self, clock: Clock, zone: str | None) -> None:
        self.clock, self.zone = clock, zone
        start = clock.start
        offset = None if start is None else start.utcoffset()
        # That in which a reader will take them: without a name, it knows the start's offset alone.
        self._read_in = None if start is None or offset is None else start.tzinfo
        if offset is not None and zone is None:
            self._read_in = timezone(offset)

    def of(self, time: float, on_the_wall: bool = False) -> datetime | None:
        """It keeps its offset where it would read as another moment, unless `on_the_wall`."""
        if (moment := self.clock.date_of(time)) is None:
            return None
        shown = moment.replace(tzinfo=None, fold=0)
        is_plain = in_zone(shown, self._read_in).utcoffset() == moment.utcoffset()
        return shown if is_plain or on_the_wall else moment

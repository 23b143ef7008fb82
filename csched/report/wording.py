"""Times, lengths and amounts as people read them."""

from __future__ import annotations

from datetime import datetime, timedelta

from csched.model.clock import SECONDS, Clock, clock_face, day_name
from csched.model.numbers import Number, show
from csched.model.plant import Plant
from csched.model.problem import Problem


def number(value: Number | float) -> str:
    """To four decimals, or to four digits if it is smaller than 1."""
    value = float(value)
    return show(round(value, 4) if abs(value) >= 1 else float(f"{round(value, 9):.4g}") + 0)


def amount(value: Number | float) -> str:
    """To six digits, but with all of those before the point."""
    value = float(value)
    return show(round(value) if abs(value) >= 1e5 else float(f"{round(value, 9):.6g}") + 0)


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count} {one if count == 1 else many or f'{one}s'}"


class Wording:
    """Words a file's times: as dates if it has a `start`, and else as numbers in its unit."""

    def __init__(self, problem: Problem | Plant) -> None:
        self.unit, self.has_dates = problem.time_unit, problem.start is not None
        self._clock = Clock(problem.time_unit, problem.start)
        # In real time nearly every start has odd seconds, which nobody works to.
        self.to_the_minute = self.has_dates and problem._real_time and self.unit != "s"

    def date(self, time: Number | float) -> datetime | None:
        """What the plant's clocks show then."""
        if (date := self._clock.date_of(float(time))) is None:
            return None
        date = date.replace(tzinfo=None)
        if self.to_the_minute and date.year < datetime.max.year:
            return (date + timedelta(seconds=30)).replace(second=0)
        return date

    def moment(self, time: Number | float, after: Number | float | None = None) -> str:
        """Without its day, if that is the day of the moment which it comes `after`."""
        if (date := self.date(time)) is None:
            return number(time)
        face = clock_face(date)
        before = None if after is None else self.date(after)
        return face if before and before.date() == date.date() else f"{day_name(date)} {face}"

    def span(self, start: Number | float, end: Number | float) -> str:
        return f"{self.moment(start)} to {self.moment(end, start)}"

    def length(self, time: Number | float) -> str:
        """With dates, in its two largest parts: `2 d 3 h`, or `3 h 20 min`."""
        seconds = float(time) * SECONDS[self.unit]
        if not self.has_dates or seconds < 1:
            return f"{number(time)} {self.unit}"
        large, small = (
            ("d", "h") if seconds >= 86_400 else ("h", "min") if seconds >= 3600 else ("min", "s")
        )
        step = 60 if self.to_the_minute and 60 <= seconds < 3600 else SECONDS[small]
        whole, rest = divmod(round(seconds / step) * step, SECONDS[large])
        parts = ((whole, large), (rest // SECONDS[small], small))
        return " ".join(f"{count} {name}" for count, name in parts if count)

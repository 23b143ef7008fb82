"""When an option can work: outside breaks, sure maintenance, and times that lack a resource."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from itertools import accumulate, pairwise, takewhile

from csched.planning.index import PlantIndex
from csched.planning.options import Span, TaskOption

_MOST_TURNS = 1000  # of a calendar, beyond which its breaks are left out
SLACK = 1e-5  # of time: floats and the checker's tolerance must not turn a near fit into a miss


def merged(spans: Iterable[Span]) -> list[Span]:
    found: list[Span] = []
    for start, end in sorted(span for span in spans if span[0] < span[1]):
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(end, found[-1][1])
        else:
            found.append((start, end))
    return found


class Hours:
    """Spans of time in order, none of which touch."""

    def __init__(self, spans: list[Span]) -> None:
        self.spans = spans
        self._starts = [start for start, _ in spans]
        self._before = list(accumulate((end - start for start, end in spans), initial=0.0))

    def _until(self, time: float) -> float:
        place = bisect_right(self._starts, time) - 1
        if place < 0:
            return 0
        return self._before[place] + min(time, self.spans[place][1]) - self._starts[place]

    def between(self, start: float, end: float) -> float:
        return max(0, self._until(end) - self._until(start))

    def clipped(self, start: float, end: float) -> Iterator[Span]:
        for place in range(max(0, bisect_right(self._starts, start) - 1), len(self.spans)):
            if self._starts[place] >= end:
                break
            if (low := max(start, self._starts[place])) < (high := min(end, self.spans[place][1])):
                yield low, high

    def may_be_open(self, time: float, noise: float) -> bool:
        """Whether work that has begun can still be in progress just after it."""
        place = bisect_right(self._starts, time + noise) - 1
        return place >= 0 and time + noise < self.spans[place][1]

    def latest_start(self, end: float, work: float, pauses: bool) -> float:
        """For so much work that is done by `end`. Minus infinity if it does not fit."""
        for place in range(bisect_left(self._starts, end + SLACK) - 1, -1, -1):
            low, high = self.spans[place][0], min(end, self.spans[place][1])
            if work <= high - low + SLACK:
                return min(high, max(low, high - work))
            work -= max(0, high - low) if pauses else 0
        return -math.inf


class Opening:
    """The hours of a plant's options, until some time."""

    def __init__(self, index: PlantIndex, until: float) -> None:
        self._index, self._until = index, until
        self._is_written_out = index.turns(until) <= _MOST_TURNS
        self._known: dict[tuple[object, ...], Hours] = {}
        self._levels: dict[str, list[tuple[float, float, float]]] = {}

    def levels(self, resource: str) -> list[tuple[float, float, float]]:
        """(from, to, capacity). The last has no end."""
        if resource not in self._levels:
            peak = float(self._index.peaks[resource])
            steps = [(0.0, peak)]
            if self._is_written_out:
                own = self._index.capacity_steps(resource, self._until)
                steps = list(takewhile(lambda step: step[0] <= self._until, own))
            steps += [(self._until + 1, peak), (math.inf, peak)]
            self._levels[resource] = [(a, b, level) for (a, level), (b, _) in pairwise(steps)]
        return self._levels[resource]

    def uses(self, option: TaskOption) -> dict[str, float]:
        """The least that it holds of each limited resource while it works."""
        names = (
            n for n in (*option.mode.uses, *option.mode.uses_per_amount) if n in self._index.peaks
        )
        uses = {name: option.use_of(name) for name in names}
        least = {name: fixed + rate * option.least for name, (fixed, rate) in uses.items()}
        return {name: use for name, use in least.items() if use > 0}

    def _closed(self, option: TaskOption) -> Iterator[Span]:
        yield from option.breaks(self._until) if self._is_written_out else ()
        for job in self._index.plant.maintenance.values():
            if job.unit == option.unit and job.window[1] is not None:
                yield float(job.window[1] - job.duration), float(job.window[0] + job.duration)
        for name, use in self.uses(option).items():
            yield from (
                (a, b) for a, b, level in self.levels(name) if level < use * (1 - 1e-9) - 2e-6
            )

    def hours(self, option: TaskOption) -> Hours:
        """Work that cannot pause has no use for a stretch that is too short for it."""
        shortest = 0 if option.pauses else option.shortest
        key = *map(id, option.calendars), option.unit, shortest, *self.uses(option).items()
        if key not in self._known:
            edges = [
                0.0,
                *(edge for span in merged(self._closed(option)) for edge in span),
                math.inf,
            ]
            spans = zip(edges[::2], edges[1::2], strict=True)
            self._known[key] = Hours(
                [(a, b) for a, b in spans if a < b and shortest <= b - a + SLACK]
            )
        return self._known[key]

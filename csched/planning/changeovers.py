"""The changeovers and cleanings that a candidate's order of batches needs, with their times."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from csched.planning.candidate import AT_ONCE, Batch, CandidatePlan
from csched.planning.index import PlantIndex
from csched.planning.options import Span, upper

_TOLERANCE = 1e-6


class _Sequence:
    """The batches of one unit in order, each with the lengths that its changeover may have."""

    def __init__(self, index: PlantIndex, name: str, batches: list[Batch]) -> None:
        self._index, self._name, self._batches = index, name, batches
        self._unit = index.placing[name]
        families = [self._unit.last_family, *(batch.option.task.family for batch in batches)]
        self._lengths = [
            index.changeover_lengths(name, before, batch.option.task.family) or [(0, False)]
            for before, batch in zip(families, batches, strict=False)
        ]

    def _has_cleaning(self, place: int) -> bool:
        span, lengths = self._batches[place].changeover or (0, 0), self._lengths[place]
        return span[1] - span[0] > lengths[-1][0] - _TOLERANCE or lengths[0][1]

    def _is_due(self, place: int, count: int, since: float | None) -> bool:
        """Before this batch; or before the next cleaning, if the candidate has one here."""
        cleaning, last = self._unit.cleaning, place
        if cleaning is None or (not count and since is None):
            return False
        while self._has_cleaning(place) and last + 1 < len(self._batches):
            if self._has_cleaning(last + 1):
                break
            last += 1
        time = self._batches[last].end - (self._batches[place].start if since is None else since)
        is_too_long = time > upper(cleaning.every_time) + _TOLERANCE
        return is_too_long or count + last - place >= upper(cleaning.every_batches)

    def _start(self, batch: Batch, free: float, length: float) -> float:
        if batch.changeover is not None:
            return batch.changeover[0]
        for low, high in self._index.changeover_breaks(self._name, batch.start):
            if low < free + length - AT_ONCE and free < high:
                free = high
        return free

    def spans(self) -> Iterator[tuple[Batch, Span | None]]:
        free, (count, since) = float(self._unit.ready), self._index.campaign_so_far(self._name)
        for place, batch in enumerate(self._batches):
            length, cleans = self._lengths[place][-1 if self._is_due(place, count, since) else 0]
            count = 1 if cleans else count + 1
            since = batch.start if cleans or since is None else since
            start, free = self._start(batch, free, length) if length else 0, batch.leaves
            yield batch, (start, start + length) if length else None


def changeover_spans(index: PlantIndex, candidate: CandidatePlan) -> dict[Batch, Span | None]:
    """Those that it has keep their starts, and a cleaning that is not needed goes.

    One that it lacks comes as early as it can. Nothing says that there is room for it.
    """
    by_unit: dict[str, list[Batch]] = {name: [] for name in index.placing}
    for batch in sorted(candidate.batches, key=lambda b: (b.start, b.end)) if by_unit else ():
        if batch.option.unit in by_unit:
            by_unit[batch.option.unit].append(batch)
    return dict(pair for name in by_unit for pair in _Sequence(index, name, by_unit[name]).spans())


def with_changeovers(index: PlantIndex, candidate: CandidatePlan) -> CandidatePlan:
    if not (spans := changeover_spans(index, candidate)):
        return candidate
    return candidate.with_batches(
        {b: replace(b, changeover=spans.get(b)) for b in candidate.batches}
    )

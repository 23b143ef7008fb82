"""Ever broader passes of the beam over a list of jobs, in turns with the annealing."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

from csched._core.sequence.annealing import JobAnnealing
from csched._core.sequence.two_ended import TwoEndedBeam

_GROWTH = 1.6  # of the breadth, from pass to pass
_MOST_BYTES = 16_000_000  # for one level
_CHARGE_FOR_A_MISS = 0.5  # of the beam's work, for each pass in a row that gained nothing


def beam_passes(
    beam: TwoEndedBeam, annealing: JobAnnealing, jobs: int, machines: int, work: int, seed: int
) -> Iterator[bool]:
    """Gives the annealing each better list. Each step says whether the beam has had the turn.

    A pass begins once the annealing has had as much time as the beam will have had by its end.
    """
    misses, cost = 0, float(jobs * jobs * machines)
    for number in count():
        breadth = round(_GROWTH**number)
        if breadth * (4 * jobs + 48 * (machines + 1)) > _MOST_BYTES:
            return
        while annealing.work < (beam.work + cost) * (1 + _CHARGE_FOR_A_MISS * misses):
            yield False
        before, lowest = beam.work, annealing.lowest
        beam.begin(breadth, by_gap=(number + seed) % 2 == 0)
        while (found := beam.search(work, annealing.lowest)) is None:
            yield True
        if found:
            annealing.try_list(found)
        if beam.is_whole and not found:
            return
        misses = 0 if annealing.lowest < lowest else misses + 1
        cost = _GROWTH * (beam.work - before)

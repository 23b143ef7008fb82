"""The grid of a program. Any points are valid; these lose little to rounding."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Iterator
from itertools import islice

from csched.planning.clashes.hours import SLACK
from csched.planning.clashes.steps import Upstream

_JUST = 100 * SLACK  # before an event
_CANDIDATES = 20  # for each point that is still free


class Points:
    """Times from 0 to the end. Two that differ by the noise of floats are one."""

    def __init__(self, end: float) -> None:
        self.noise = 1e-12 * end + 1e-9
        self.times = [0.0, end] if end > self.noise else [0.0]

    def add(self, time: float) -> None:
        if 0 < time < self.times[-1] and self.after(time) != self.before(time):
            insort(self.times, time)

    def after(self, time: float) -> int:
        """The first point from then on, or the last of all. It is -1 for a time before 0."""
        if time < -SLACK:
            return -1
        return min(bisect_left(self.times, time - self.noise), len(self.times) - 1)

    def before(self, time: float) -> int:
        """The last point until then, or -1."""
        return bisect_right(self.times, time + self.noise) - 1


def _back(
    upstream: Upstream, needs: Iterable[tuple[str, float]], is_latest: bool
) -> Iterator[float]:
    """Through the recipes, the latest times that serve these needs; or else the earliest."""
    waiting = list(dict.fromkeys(needs))
    seen = set(waiting)
    for material, time in waiting:
        supply = upstream.supplies[material]
        life = upstream.life(material) if supply.room else 0
        made = time - (supply.quarantine if is_latest else life)
        yield from (time, made)
        for step in upstream.makers[material] if made > 0 else ():
            done = made - step.delays[material][not is_latest]
            start = step.latest_start(done) if is_latest else done - step.longest
            yield from (done, start)
            more = [(name, start) for name, _ in step.inputs() if start > 0]
            waiting += (need for need in more if need not in seen)
            seen.update(more)


def _by_rank(upstream: Upstream, most: int) -> Iterator[Iterable[float]]:
    facts, end = upstream.facts, upstream.end
    orders = {name: facts.index.plant.orders[name] for name in upstream.orders}
    deadlines = [(order.material, facts.latest(name)) for name, order in orders.items()]
    yield (time for _, time in deadlines)
    if not facts.index.real_time and end < most * facts.index.step:
        yield (k * float(facts.index.step) for k in range(most))
    yield _back(upstream, deadlines[::-1], is_latest=True)
    releases = ((order.material, float(order.release) - _JUST) for order in orders.values())
    yield _back(upstream, releases, is_latest=False)
    for supply in upstream.supplies.values():
        yield (time + supply.quarantine - _JUST for time, _ in supply.lots)
    yield (time for step in upstream.steps for time in (step.first, step.first + step.shortest))
    yield (edge for step in upstream.steps for span in step.hours.clipped(0, end) for edge in span)
    products = dict.fromkeys(material for material, _ in deadlines)
    first = min((step.first for step in upstream.steps), default=0)
    for halves in range(1, most.bit_length()):
        shares = (k / 2**halves for k in range(1, 2**halves, 2))
        times = [first + share * (end - first) for share in shares]
        yield _back(upstream, ((name, time) for time in times for name in products), True)


def points_for(upstream: Upstream, most: int) -> Points:
    """Of the first rank that does not fit whole, it takes an even sample."""
    points = Points(upstream.end)
    for rank in _by_rank(upstream, most):
        if (free := most - len(points.times)) <= 0:
            break
        own = (time for time in islice(rank, _CANDIDATES * most + len(upstream.orders)))
        times = sorted(
            {t for t in own if 0 < t < upstream.end and points.after(t) != points.before(t)}
        )
        for time in times[:: -max(1, math.ceil(len(times) / free))]:
            points.add(time)
    return points

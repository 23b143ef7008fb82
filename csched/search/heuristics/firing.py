"""An order of jobs that keeps every stock within its limits, leaving time aside.

The most urgent job draws in the jobs that give what it lacks, and those that take what would
overflow. Jobs between which a tank is over its limit form one lot, and hand over directly.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass, field
from random import Random

from csched.encoding.instance import Stock

Changes = tuple[tuple[int, int], ...]  # (stock, amount), in the order in which a job makes them

_CANDIDATES = 6
_DEEPEST = 24
_STEPS = 40  # for each job, before it gives up
_PAUSE = 500  # steps


@dataclass(slots=True, eq=False)
class _Kind:
    """Jobs that do the same to the stocks, and wait for the same jobs."""

    needs: dict[int, int]  # how much must be there
    net: dict[int, int]
    waits_for: frozenset[int]
    jobs: list[int] = field(default_factory=list)  # those still open, the most urgent last


def _kind(changes: Changes, waits_for: frozenset[int]) -> _Kind:
    kind = _Kind({}, {}, waits_for)
    for stock, amount in changes:
        kind.net[stock] = kind.net.get(stock, 0) + amount
        if kind.net[stock] < 0:
            kind.needs[stock] = max(kind.needs.get(stock, 0), -kind.net[stock])
    return kind


class Firing:
    """`order` has the jobs by urgency, each after those that it waits for."""

    def __init__(
        self,
        stocks: Sequence[Stock],
        order: Sequence[int],
        changes: Sequence[Changes],
        waits_for: Sequence[frozenset[int]],
        rng: Random,
    ) -> None:
        self._stocks, self._order, self._rng = stocks, order, rng
        self._ranks = {job: rank for rank, job in enumerate(order)}
        kinds: dict[object, _Kind] = {}
        self._kind_of: dict[int, _Kind] = {}
        for job in reversed(order):
            if (key := (changes[job], waits_for[job])) not in kinds:
                kinds[key] = _kind(*key)
            self._kind_of[job] = kinds[key]
            kinds[key].jobs.append(job)
        self._movers: dict[tuple[int, bool], list[_Kind]] = defaultdict(list)  # (stock, gives)
        for kind in kinds.values():
            for stock, amount in kind.net.items():
                self._movers[stock, amount > 0] += [kind] if amount else []
        self._levels = [0] * len(stocks)
        self._over = 0  # how many stocks are above their limits
        self._fired: list[tuple[int, bool]] = []  # each job, and whether it joins the one before
        self._done: set[int] = set()
        self._active: list[_Kind] = []
        self._noise = 0.0
        self._most_steps = _STEPS * (len(order) + 50)
        self.steps = 0

    def lots(self) -> Generator[bool, None, list[list[int]] | None]:
        """It pauses now and then. From a dead end it goes further back each time."""
        order, first, setback, furthest, pause = self._order, 0, 4, 0, _PAUSE
        while len(self._fired) < len(order):
            if self.steps > self._most_steps:
                return None
            if self.steps > pause:
                pause = self.steps + _PAUSE
                yield True
            while order[first] in self._done:
                first += 1
            if len(self._fired) > furthest + setback:
                self._noise, setback = 0, 4
            if any(self._fire(kind, ()) for kind in self._next_kinds(first)):
                continue
            furthest, setback = max(furthest, len(self._fired)), setback + setback // 2
            length = max(0, len(self._fired) - self._rng.randint(1, setback))
            while length and self._fired[length][1]:
                length -= 1
            first = min([first, *(self._ranks[job] for job, _ in self._fired[length:])])
            self._take_back(length)
            self._noise, self.steps = 2 * setback, self.steps + 1
        lots: list[list[int]] = []
        for job, is_joined in self._fired:
            lots += [] if is_joined else [[]]
            lots[-1].append(job)
        return lots

    def _next_kinds(self, first: int) -> Iterable[_Kind]:
        if not self._noise:
            yield self._kind_of[self._order[first]]
        ahead = self._order[first : first + 40 * _CANDIDATES]
        self.steps += len(ahead) // 40
        yield from self._most_urgent({self._kind_of[job]: None for job in ahead}, 4 * _CANDIDATES)

    def _most_urgent(self, kinds: Iterable[_Kind], count: int = _CANDIDATES) -> list[_Kind]:
        def rank(kind: _Kind) -> float:
            return self._ranks[kind.jobs[-1]] + (self._noise and self._noise * self._rng.random())

        open_kinds = [kind for kind in kinds if kind.jobs and kind not in self._active]
        self.steps += len(open_kinds) // 20
        return sorted(open_kinds, key=rank)[:count]

    def _fire(self, kind: _Kind, awaited: tuple[int, ...]) -> bool:
        """The next job of the kind, with all that it takes. Only `awaited` stocks may overflow."""
        self.steps += 1
        is_hopeless = len(self._active) > _DEEPEST or self.steps > self._most_steps
        if is_hopeless or not (kind.jobs and kind.waits_for <= self._done):
            return False
        length = len(self._fired)
        self._active.append(kind)
        is_supplied = self._pull(kind, awaited)
        self._active.pop()
        if is_supplied:
            self._fired.append((kind.jobs.pop(), self._over > 0))
            self._done.add(self._fired[-1][0])
            self._apply(kind, 1)
            if self._push(kind, awaited):
                return True
        self._take_back(length)
        return False

    def _pull(self, kind: _Kind, awaited: tuple[int, ...]) -> bool:
        levels, stocks = self._levels, self._stocks
        while short := [s for s, need in kind.needs.items() if levels[s] - need < stocks[s].floor]:
            stock = max(short, key=lambda stock: stocks[stock].ceiling)  # what can wait comes first
            givers = self._most_urgent(self._movers[stock, True])
            if not any(self._fire(giver, (*awaited, *kind.needs)) for giver in givers):
                return False
        return True

    def _push(self, kind: _Kind, awaited: tuple[int, ...]) -> bool:
        for stock in kind.net:
            while self._levels[stock] > self._stocks[stock].ceiling and stock not in awaited:
                takers = self._most_urgent(self._movers[stock, False])
                if not any(self._fire(taker, awaited) for taker in takers):
                    return False
        return True

    def _apply(self, kind: _Kind, sign: int) -> None:
        for stock, amount in kind.net.items():
            before, ceiling = self._levels[stock], self._stocks[stock].ceiling
            self._levels[stock] += sign * amount
            self._over += (self._levels[stock] > ceiling) - (before > ceiling)

    def _take_back(self, length: int) -> None:
        while len(self._fired) > length:
            job, _ = self._fired.pop()
            self._done.remove(job)
            self._kind_of[job].jobs.append(job)
            self._apply(self._kind_of[job], -1)

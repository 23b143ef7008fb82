"""Direct moves: at one instant, units that hand over to one another in a circle must swap.

An instant has no circle if its units can take turns, so that each lag leads to a later unit and
none takes more of a material than the units before it, and the outside, have given.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from operator import itemgetter

from csched.checking._loops import tight_lags, time_between
from csched.checking.placed import Placed, Verdict, Violation
from csched.checking.stocks import StockChange
from csched.model.numbers import Number, magnitude
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.records import LEAVE_START, Lag

_Move = tuple[Placed, Placed]  # by a lag
_Step = tuple[StockChange, Placed | None]  # with its owner, if that is an activity


@dataclass(slots=True)
class _Part:
    """What one unit does at an instant."""

    net: dict[str, Number] = field(default_factory=dict)  # by material, given less taken
    sources: set[str] = field(default_factory=set)  # the units whose lags lead here
    names: list[str] = field(default_factory=list)


class _Instant:
    """The direct moves of one instant, and the search for an order of their units."""

    def __init__(self, moves: list[_Move], steps: list[_Step], leeway: Number) -> None:
        self.parts: dict[str, _Part] = defaultdict(_Part)
        self._leeway = leeway
        self._outside: dict[str, Number] = defaultdict(int)
        self._dead_ends: set[frozenset[str]] = set()
        self._circle: list[str] = []
        for source, target in moves:
            assert source.unit is not None and target.unit is not None
            self.parts[source.unit].names.append(source.name)
            self.parts[target.unit].names.append(target.name)
            self.parts[target.unit].sources.add(source.unit)
        balance: dict[str, Number] = defaultdict(int)
        for change, owner in steps:
            balance[change.material] += change.amount
            if owner is None or owner.unit is None:
                self._outside[change.material] += max(0, change.amount)
                continue
            part = self.parts[owner.unit]
            part.net[change.material] = part.net.get(change.material, 0) + change.amount
            part.names.append(owner.name)
        for material, amount in balance.items():
            self._outside[material] += max(0, -amount)

    def circle(self) -> list[str]:
        """Units of which each hands over to the next, or none if there is an order."""
        return [] if self._has_order(list(self.parts), dict(self._outside)) else self._circle

    def _lacks(self, unit: str, stock: Mapping[str, Number]) -> list[str]:
        return [m for m, net in self.parts[unit].net.items() if stock[m] + net < -self._leeway]

    def _after(self, units: list[str], stock: dict[str, Number]) -> dict[str, Number]:
        stock = dict(stock)
        for unit in units:
            for material, net in self.parts[unit].net.items():
                stock[material] += net
        return stock

    def _has_order(self, waiting: list[str], stock: dict[str, Number]) -> bool:
        parts = self.parts
        while waiting:
            needs: dict[str, Number] = defaultdict(int)
            for unit in waiting:
                for material, net in parts[unit].net.items():
                    needs[material] += max(0, -net)
            scarce = {m for m, need in needs.items() if need > stock[m] + self._leeway}
            awaited = {source for unit in waiting for source in parts[unit].sources}
            # A unit for which nobody waits can go last, and one that takes nothing scarce at once.
            needed = [
                unit
                for unit in waiting
                if unit in awaited or any(n > 0 and m in scarce for m, n in parts[unit].net.items())
            ]
            ready = [unit for unit in needed if parts[unit].sources.isdisjoint(waiting)]
            free = [
                u for u in ready if all(n >= 0 or m not in scarce for m, n in parts[u].net.items())
            ]
            if not free and len(needed) == len(waiting):
                return self._has_first(waiting, ready, awaited, stock)
            waiting, stock = [unit for unit in needed if unit not in free], self._after(free, stock)
        return True

    def _has_first(
        self, waiting: list[str], ready: list[str], awaited: set[str], stock: dict[str, Number]
    ) -> bool:
        """Where units compete for a material, each kind of them is tried in turn."""
        if (key := frozenset(waiting)) in self._dead_ends:
            return False
        kinds = {
            (frozenset(self.parts[unit].net.items()), unit in awaited and unit): unit
            for unit in ready
            if not self._lacks(unit, stock)
        }
        if not (kinds or self._circle):
            self._circle = self._circle_among(waiting, stock)
        for unit in kinds.values():
            if self._has_order([u for u in waiting if u != unit], self._after([unit], stock)):
                return True
        self._dead_ends.add(key)
        return False

    def _circle_among(self, stuck: list[str], stock: Mapping[str, Number]) -> list[str]:
        """Each of these waits for another of them."""
        path, unit = [], stuck[0]
        while unit not in path:
            path.append(unit)
            sources, lacks = self.parts[unit].sources, self._lacks(unit, stock)
            givers = (u for u in stuck if any(self.parts[u].net.get(m, 0) > 0 for m in lacks))
            unit = next((u for u in stuck if u in sources), None) or next(givers, unit)
        return [unit, *path[: path.index(unit) : -1]]


def _instants(
    events: list[tuple[Number, _Move | None, _Step | None]], slack: Number
) -> Iterator[tuple[Number, list[_Move], list[_Step]]]:
    """Those with enough events for a circle, which takes two moves of two steps each."""
    events.sort(key=itemgetter(0))
    first = 0
    while first < len(events):
        time, last = events[first][0], first + 1
        until = time + slack if slack else time
        while last < len(events) and events[last][0] <= until:
            last += 1
        if last - first > 1:
            moves = [move for _, move, _ in events[first:last] if move]
            steps = [step for _, _, step in events[first:last] if step]
            givers = {move[0].unit for move in moves}
            takers = {move[1].unit for move in moves}
            for change, owner in steps:
                (givers if change.amount > 0 else takers).add(owner.unit if owner else None)
            if len(givers & takers) > 1:
                yield time, moves, steps
        first = last


def first_circle(
    problem: Problem | Plant,
    by_name: Mapping[str, Placed],
    lags: list[tuple[str, str, Lag]],
    changes: Iterable[StockChange],
    slack: Number,
    leeway: Number = 0,
    since: Number | None = None,
) -> Violation | None:
    """The earliest from `since` on. A change whose owner is not in `by_name` is on no unit."""
    events: list[tuple[Number, _Move | None, _Step | None]] = []
    for first, second, lag in tight_lags(lags):
        source, target = by_name.get(first), by_name.get(second)
        if source is None or target is None or lag.type not in ("end-start", LEAVE_START):
            continue
        is_move = source.unit != target.unit and None not in (source.unit, target.unit)
        if is_move and magnitude(time_between(lag, source, target)) <= slack:
            events.append((target.start, (source, target), None))
    unstored = {name for name, material in problem.materials.items() if material.max == 0}
    for change in changes if unstored else ():
        if change.material in unstored and change.start == change.end:
            events.append((change.end, None, (change, by_name.get(change.owner))))
    for time, moves, steps in _instants(events, slack) if events else ():
        instant = _Instant(moves, steps, leeway)
        if (since is None or time >= since) and (units := instant.circle()):
            way = " to ".join(f'"{unit}"' for unit in (*units, units[0]))
            names = dict.fromkeys(name for unit in units for name in instant.parts[unit].names)
            when = problem._clock.moment(round(float(time), 6))
            text = f"at {when}, direct moves form a circle: from {way}"
            return Violation("swap", text, tuple(names))
    return None


def with_circle(problem: Problem | Plant, verdict: Verdict, circle: Violation | None) -> Verdict:
    """Adds it as a violation where the file forbids swaps, and else as a note."""
    if circle is not None and problem.swaps:
        verdict.notes += (f"{circle}. If full units cannot swap their contents, set swaps: false",)
    elif circle is not None:
        verdict.violations.append(circle)
    return verdict

"""Vessels: where lots wait, what shares a vessel, and the connections that moves follow."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from csched.checking._loops import above, below
from csched.checking.flows import matched
from csched.checking.levels import Ramp
from csched.checking.lots import LotMove, LotTrace
from csched.checking.placed import Span, Violation, outside
from csched.checking.stocks import check_levels
from csched.model.numbers import Number, show
from csched.model.plant import Plant


class VesselContents:
    """What waits in each vessel of a plan, and when.

    `stops` has the time of each maintenance, and `forever` lies after all that happens.
    """

    def __init__(
        self,
        plant: Plant,
        stops: Mapping[str, Span],
        forever: Number,
        slack: Number,
        leeway: Number,
    ) -> None:
        self._plant, self._stops, self._forever = plant, stops, forever
        self._slack, self._leeway = slack, leeway
        self._held: dict[str, list[LotMove]] = {name: [] for name in plant.vessels}
        self._overtaxed: set[str] = set()

    def check_trace(
        self, lots: LotTrace, moves: Callable[[], list[LotMove]] | None = None
    ) -> list[Violation]:
        """Lots that do not fit while runs take them side by side may fit if taken in turn.

        `moves` gives those to judge, if they are not just the trace's own.
        """
        first = faults = list(self.check(moves() if moves else lots.moves))
        while faults and lots.take_in_turn(self._overtaxed or self._plant.vessels):
            faults = list(self.check(moves() if moves else lots.moves))
        return faults and first

    def check(self, moves: list[LotMove]) -> Iterator[Violation]:
        self._held = {name: [] for name in self._plant.vessels}
        homeless = []
        for move in moves:
            yield from self._check_route(move)
            if move.vessel is not None:
                self._held[move.vessel].append(move)
            elif move.material not in self._plant._vessels_of:
                continue
            elif move.taker is None:
                homeless.append(move)
            elif any(outside(wait, (0, 0), self._slack) for wait in self._waits(move)):
                text = f"waits for {self._plant._clock.length(max(self._waits(move)))}"
                yield move.violation("vessel", f"{text}, but in no vessel")
        faults = [(name, f) for name, held in self._held.items() for f in self._check(name, held)]
        self._overtaxed = {name for name, _ in faults}
        yield from (fault for _, fault in faults)
        for move in () if faults else homeless:
            if not self._house(move):
                yield move.violation("vessel", f"finds no vessel for its {show(move.amount)}")

    def cost(self, end: Number) -> Number:
        """Leftovers count until `end`."""
        total: Number = 0
        for name, moves in self._held.items():
            paid_until: Number = 0
            for move in sorted(moves, key=lambda move: move.lot.during[0]):
                leaves = end if move.taker is None else move.taker.spans[-1][1]
                time = max(0, leaves - max(paid_until, move.lot.during[0]))
                total += time * self._plant.vessels[name].cost
                paid_until = max(paid_until, leaves)
        return total

    def _waits(self, move: LotMove) -> list[Number]:
        assert move.taker is not None
        return [b - a for a, b in matched(move.lot.spans, move.taker.spans, self._slack)]

    def _house(self, move: LotMove) -> bool:
        """A plan need not say where its leftovers stay, so long as a vessel can take each."""
        for name in self._plant._vessels_for(move.material, move.lot.unit):
            housed = replace(move, vessel=name)
            held = [*self._held[name], housed]
            if not [*self._check_route(housed), *self._check(name, held)]:
                self._held[name] = held
                return True
        return False

    def _check_route(self, move: LotMove) -> Iterator[Violation]:
        plant, material = self._plant, self._plant.materials[move.material]
        if material.mixing or material.splitting:
            return
        way = (move.lot.unit, move.vessel, move.taker.unit if move.taker else None)
        for source, target in pairwise(place for place in way if place is not None):
            reach = (plant.units.get(source) or plant.vessels[source]).connects_to
            if reach is not None and target not in (*reach, source):
                yield move.violation("piping", f'moves from "{source}" to "{target}" with no pipe')

    def _stays(self, name: str, moves: list[LotMove]) -> list[tuple[Span, str]]:
        """When the vessel is taken, and by what. Stays with the same label may share it."""
        stays = [
            (span, f'the maintenance "{stop}"')
            for stop, span in self._stops.items()
            if self._plant.maintenance[stop].unit == name and span[1] - span[0] > self._slack
        ]
        for move in moves:
            label = f'"{move.material}"'
            if not self._plant.materials[move.material].mixing:
                label += f' from "{move.lot.name}"'
            leaves = self._forever if move.taker is None else move.taker.spans[-1][1]
            stays.append(((move.lot.during[0], leaves), label))
        return sorted(stays, key=self._turn)

    def _turn(self, stay: tuple[Span, str]) -> tuple[Number, Number, str]:
        """A lot that passes in no time goes before whatever comes at that instant."""
        (start, end), label = stay
        return (start, end, label) if end - start > self._slack else (start - self._slack, 0, label)

    def _check(self, name: str, moves: list[LotMove]) -> Iterator[Violation]:
        taken_until: Number = 0
        tenant = None
        for (start, end), label in self._stays(name, moves):
            if tenant not in (None, label) and below(start, taken_until, self._slack):
                text = f'vessel "{name}" has both {tenant} and {label}'
                yield Violation("vessel", f"{text} at {self._plant._clock.moment(start)}")
                return
            if end > taken_until and above(end, start, self._slack):
                taken_until, tenant = end, label
        capacity = self._plant.vessels[name].capacity
        if capacity is None:
            return
        ramps: list[Ramp] = []
        for move in moves:
            is_gradual = move.taker is not None and move.taker.during[0] < move.taker.during[1]
            if above(move.amount, capacity, self._leeway) and not is_gradual:
                text = f'puts {show(move.amount)} into "{name}", which holds {show(capacity)}'
                yield move.violation("overflow", text)
                return
            ramps += move.lot.ramps(move.amount)
            if move.taker is not None:
                ramps += move.taker.ramps(-move.amount)
        limits = (0, None, capacity)
        yield from check_levels(
            "vessel", name, limits, ramps, self._slack, self._leeway, self._plant._clock
        )

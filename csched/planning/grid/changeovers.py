"""Rows for a unit whose changeovers and cleanings are work, with times of their own.

One token passes through time. A batch leaves it on its family, a changeover makes it ready for the
next family, and the next batch takes it before its setup.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from csched.planning.columns import Side
from csched.planning.grid.slots import Grid, Slot, clear_points
from csched.planning.index import PlantIndex
from csched.planning.options import Span, upper
from csched.planning.tours import MOST_FAMILIES, keep_reachable
from csched.runtime.highs import ONE, Program, Terms, scaled, summed

ByPoint = dict[int, Terms]


@dataclass(frozen=True, slots=True)
class Move:
    """A column for a changeover that may start at one point."""

    column: int
    start: int
    end: int
    length: float  # which a coarse grid rounds up
    cleans: bool


class PlacedChangeovers:
    """The `moves` of one unit, and their `charges` on the objective."""

    def __init__(
        self, program: Program, index: PlantIndex, grid: Grid, name: str, slots: list[Slot]
    ) -> None:
        self._program, self._index, self._grid, self._name = program, index, grid, name
        self._unit, self._slots = index.placing[name], slots
        self.moves: list[Move] = []
        self.entries: dict[str, list[Move]] = defaultdict(list)  # by family, from any other
        self.charges: Terms = []
        self._by_families: dict[tuple[str | None, str | None], Terms] = defaultdict(list)
        self._first = grid.up(float(self._unit.ready))
        # What comes to each place of the token at each point, less what goes.
        self._used: dict[str | None, ByPoint] = defaultdict(lambda: defaultdict(list))
        self._ready: dict[str, ByPoint] = defaultdict(lambda: defaultdict(list))
        self._used[self._unit.last_family][self._first].append((ONE, 1))
        for slot in slots:
            family, begins = slot.option.task.family, slot.start - grid.up(slot.option.setup)
            self._ready[family][begins].append((slot.count, -1))
            self._used[family][slot.end].append((slot.count, 1))
        # One that nothing binds may as well come just before its batch.
        self._is_bound = bool(self._unit.changeover_uses or self._unit.changeover_calendar)
        for after, points in [(family, set(own)) for family, own in self._ready.items()]:
            for before in list(self._used):
                self._add_moves(before, after, points)
        for changes in self._used.values():
            self._keep_token(changes)
        for changes in self._ready.values():
            program.row(self._keep_token(changes), high=0)  # a batch follows each changeover
        if self._unit.cleaning is not None:
            self._keep_cleanings()

    def _add_moves(self, before: str | None, after: str, wanted: set[int]) -> None:
        index, grid, program, name = self._index, self._grid, self._program, self._name
        for length, cleans in index.changeover_lengths(name, before, after):
            steps, cost = grid.up(length), index.changeover_cost(name, before, after, length)
            points: Iterator[int] = (point - steps for point in sorted(wanted))
            if steps and self._is_bound:
                breaks = index.changeover_breaks(name, (grid.last + 1) * grid.step)
                points = clear_points(grid, breaks, length, max(wanted) - steps)
            for start in (point for point in points if point >= self._first):
                column = program.binary() if steps else program.column(0, 1)
                self.moves.append(Move(column, start, start + steps, length, cleans))
                self._by_families[before, after].append((column, 1))
                if before != after:
                    self.entries[after].append(self.moves[-1])
                self._used[before][start].append((column, -1))
                self._ready[after][start + steps].append((column, 1))
                used = index.changeover_charge(name, start * grid.step, length)
                self.charges.append((column, cost + index.cost * used))

    def _keep_token(self, changes: ByPoint) -> Terms:
        """Gives what is there at the end."""
        level: Terms = []
        for point in sorted(changes):
            before, level = level, [(self._program.column(0, 1), 1.0)]
            self._program.equal(level, [*before, *changes[point]])
        return level

    def _keep_cleanings(self) -> None:
        cleaning, program = self._unit.cleaning, self._program
        assert cleaning is not None
        cleanings: ByPoint = defaultdict(list)
        starts: ByPoint = defaultdict(list)
        for move in (move for move in self.moves if move.cleans):
            cleanings[move.start].append((move.column, 1))
        for slot in self._slots:
            starts[slot.start].append((slot.count, 1))
        # The search proves more by branching on how many there are.
        total = [(program.column(whole=True), 1.0)]
        if cleaning.duration:
            program.equal(total, [term for terms in cleanings.values() for term in terms])
        done, since = self._index.campaign_so_far(self._name)
        if (most := cleaning.every_batches) is not None:
            count = [(ONE, float(min(done, most)))]
            all_batches = [*count, *summed(slot.count for slot in self._slots)]
            program.at_most(all_batches, [*total, (ONE, 1)], most)
            for point in sorted({*cleanings, *starts}):
                before, count = count, [(program.column(0, most), 1.0)]
                program.at_most([*before, *starts[point], *scaled(cleanings[point], -most)], count)
                if cleanings[point] and starts[point]:
                    program.at_most(starts[point], count)
        if cleaning.every_time is not None:
            self._keep_time_between(cleanings, starts, upper(cleaning.every_time), since)

    def _keep_time_between(
        self, cleanings: ByPoint, starts: ByPoint, most: float, since: float | None
    ) -> None:
        """A campaign opens on a clean unit, before its first batch. All work lies soon after."""
        program, grid = self._program, self._grid
        working: ByPoint = defaultdict(list)
        for slot in self._slots:
            for point in range(slot.start, min(slot.end, grid.last + 1)):
                working[point].append((slot.count, 1))
        clean: Terms = [(ONE, 1)] if since is None else []
        opened: list[int] = []
        for point in range(grid.last + 1):
            opened.append(program.column(0, 2))
            before, clean = clean, [(program.column(0, 1), 1.0)]
            program.equal([*clean, (opened[-1], 1)], [*before, *cleanings[point]])
            if starts[point]:
                program.row([*clean, *starts[point]], high=1)
            if working[point] and (since is None or point >= grid.down(since + most)):
                recent = opened[max(0, point + 1 - grid.down(most)) :]
                program.at_most(working[point], summed(recent))

    def tighten(self, visits: Mapping[tuple[str | None, str], int]) -> None:
        """Parts of the token may not each stay with one family."""
        program, counts = self._program, {}
        for pair, moves in self._by_families.items():
            counts[pair] = [(program.column(whole=True), 1.0)]
            program.equal(counts[pair], moves)
        for family in self._ready if len(self._ready) <= MOST_FAMILIES else ():
            if visit := visits.get((self._name, family)):
                keep_reachable(program, counts, self._unit.last_family, [family], visit)

    def by_step(self) -> ByPoint:
        """What is 1 while the unit changes over."""
        steps: ByPoint = defaultdict(list)
        for move in self.moves:
            for point in range(move.start, move.end):
                steps[point].append((move.column, 1))
        return steps

    def read(self, values: list[float]) -> Iterator[tuple[Slot, Span]]:
        """Each changeover that takes place, with the slot that follows it."""
        chosen = [slot for slot in self._slots if values[slot.count] > 0.5]
        for move in (move for move in self.moves if move.length and values[move.column] > 0.5):
            later, start = (s for s in chosen if s.start >= move.end), move.start * self._grid.step
            if slot := min(later, key=lambda slot: slot.start, default=None):
                yield slot, (start, start + move.length)


def enter_before(
    program: Program,
    index: PlantIndex,
    grid: Grid,
    placed: Mapping[str, PlacedChangeovers],
    order: str,
    deliveries: list[Side],
) -> None:
    """What is not in stock is delivered only after a unit has been changed over to make it."""
    material, amount = index.plant.orders[order].material, float(index.plant.orders[order].amount)
    stock = index.stocks[material]
    leads: dict[tuple[str, str], int] = {}
    if amount < stock.initial + index.received(material) - stock.low + 1e-4:
        return
    for option in index.makers[material]:
        unit, family = option.unit, option.task.family
        if unit is None or unit not in placed or index.placing[unit].last_family == family:
            return
        lead = grid.down(option.setup + option.least_delay(material))
        leads[unit, family] = min(lead, leads.get((unit, family), lead))
    changes: ByPoint = defaultdict(list)
    for (unit, family), lead in leads.items():
        for move in placed[unit].entries[family]:
            changes[move.end + lead].append((move.column, 1))
    for delivery in (own for own in deliveries if own.during[0] <= grid.last):
        changes[delivery.during[0]].append((delivery.count, -1))
    level: Terms = []
    for point in sorted(changes):
        before, level = level, [(program.column(), 1.0)]
        program.equal(level, [*before, *changes[point]])

"""The shortest tours from a depot through all nodes, by branch and cut.

The linear program starts as the assignment problem. It gains a row for each broken cut, and a
column for each arc that would pay. Every bound is worked out here from the duals, for all arcs, and
holds whatever they are. So no tolerance of HiGHS can make one false.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Generator, Iterator
from contextlib import suppress
from itertools import count

import numpy as np
from numpy.typing import NDArray

from csched.runtime.highs import LoadedProgram, UndecidedError
from csched.solvers.bounds.tour_cuts import DEPOT, Cut, Pair, halved_cuts, subtour_cuts

_NEAREST = 5  # arcs into and out of each node, to begin with
_MOST_NEW_ARCS = 200
_NOISE = 1e-6
_MOST_ENTRIES = 60_000_000  # of all cuts
_LONGEST_IDLE = 8  # solves
_ROOT_ROUNDS, _ROUNDS = 40, 2  # of halved cuts
_STEPS_PER_ARC, _STEPS_PER_SOLVE = 40, 250_000  # in the engine's steps

# Devex weights and no scaling, since both would be worked out anew for each new row.
_OPTIONS = {
    "presolve": "off",
    "simplex_dual_edge_weight_strategy": 1,
    "simplex_scale_strategy": 0,
}

Flows = dict[Pair, float]  # of the arcs in use
Fixings = tuple[tuple[Pair, int], ...]  # arcs that are taken, with 1, or barred, with 0


class Tours:
    """The search for up to `most` tours that cost least in all. Costs are whole, and 0 or more."""

    def __init__(self, costs: NDArray[np.int64], most: int, cap: int) -> None:
        """Of a total from `cap` on, nothing more is asked than that it is so much."""
        self._size, self._most, self._cap = len(costs), most, cap
        self._costs = np.minimum(costs, cap).astype(float)
        np.fill_diagonal(self._costs, math.inf)
        nearest = self._costs.min(axis=1)
        self._scale = max(1.0, float(np.median(nearest)), cap / 1e7)  # keeps HiGHS in good scale
        self._program = LoadedProgram(**_OPTIONS)
        self._columns = np.full(costs.shape, -1)  # by arc, once it has one
        self._arcs: list[Pair] = []  # by column, after the stand-ins
        self._cuts: list[Cut] = []
        self._last_priced: list[int] = []  # by cut, the last solve in which it had a price
        self._solves = 0
        self._fixed: Fixings = ()
        self.bound = 0
        self.best: list[int] | None = None  # the nodes of the best tours, one tour after another
        self.effort = 0

    def _state(self) -> None:
        size, program = self._size, self._program
        for row in range(2 * size):
            program.add_row({}, 1, self._most if row % size == DEPOT else 1)
            # It stands in for any arc, at a cost that no total reaches.
            program.add_column(0, 1, (self._cap + 1) / self._scale, {row: 1})
        ranks = np.argsort(self._costs, axis=1)[:, : min(_NEAREST, size - 1)]
        arcs = {(a, int(b)) for a in range(size) for b in ranks[a]}
        ranks = np.argsort(self._costs, axis=0)[: min(_NEAREST, size - 1)]
        for arc in sorted(arcs.union((int(a), b) for b in range(size) for a in ranks[:, b])):
            self._add_arc(arc)

    def _add_arc(self, arc: Pair) -> None:
        entries = {arc[0]: 1.0, self._size + arc[1]: 1.0}
        for row, cut in enumerate(self._cuts, 2 * self._size):
            if entry := cut.entries[arc]:
                entries[row] = float(entry)
        cost = self._costs[arc] / self._scale
        self._columns[arc] = self._program.add_column(0, 1, cost, entries)
        self._arcs.append(arc)

    def _add_cut(self, cut: Cut) -> None:
        is_stated = (cut.entries != 0) & (self._columns >= 0)
        row = zip(self._columns[is_stated].tolist(), cut.entries[is_stated].tolist(), strict=True)
        self._program.add_row(dict(row), -math.inf, cut.limit)
        self._cuts.append(cut)
        self._last_priced.append(self._solves)

    def _drop_idle_cuts(self) -> None:
        idle = [
            k for k, last in enumerate(self._last_priced) if last < self._solves - _LONGEST_IDLE
        ]
        self._program.delete_rows([2 * self._size + k for k in idle])
        for k in reversed(idle):
            del self._cuts[k], self._last_priced[k]

    def _fix(self, fixings: Fixings) -> None:
        limits = {int(self._columns[arc]): (0.0, 1.0) for arc, _ in self._fixed}
        limits |= {int(self._columns[arc]): (float(value),) * 2 for arc, value in fixings}
        columns, self._fixed = sorted(limits), fixings
        if columns:
            lows, highs = ([limits[k][side] for k in columns] for side in (0, 1))
            self._program.bound_columns(columns, lows, highs)

    def _priced(self) -> tuple[int, NDArray[np.float64]]:
        """The bound under the fixings, and the reduced cost of each arc that they leave open."""
        size, duals = self._size, np.array(self._program.row_duals()) * self._scale
        leaving, entering = duals[:size], duals[size : 2 * size]
        reduced = self._costs - leaving[:, None] - entering
        total = leaving.sum() + entering.sum()
        for k in np.flatnonzero(duals[2 * size :] < 0).tolist():
            reduced -= duals[2 * size + k] * self._cuts[k].entries
            total += duals[2 * size + k] * self._cuts[k].limit
            self._last_priced[k] = self._solves
        total += (self._most - 1) * (min(leaving[DEPOT], 0) + min(entering[DEPOT], 0))
        for arc, value in self._fixed:
            total += value * reduced[arc]
            reduced[arc] = math.inf
        total += reduced[reduced < 0].sum()
        noise = 1e-12 * size * size * (self._cap + np.abs(duals).sum())
        return math.ceil(total - noise - _NOISE), reduced

    def _add_paying_arcs(self, reduced: NDArray[np.float64]) -> bool:
        paying = np.argwhere((reduced < -_NOISE * self._scale) & (self._columns < 0))
        arcs = [(a, b) for a, b in paying.tolist()]
        for arc in sorted(arcs, key=reduced.__getitem__)[:_MOST_NEW_ARCS]:
            self._add_arc(arc)
        return bool(arcs)

    def _take(self, arcs: list[Pair]) -> None:
        """A solution of the program without fractions or subtours."""
        successors = dict(arcs)
        nodes: list[int] = []
        for node in [b for a, b in arcs if a == DEPOT]:
            while node != DEPOT and len(nodes) < self._size:
                nodes.append(node)
                node = successors.get(node, DEPOT)
        total = sum(int(self._costs[arc]) for arc in arcs)
        if sorted(nodes) == [*range(1, self._size)] and total < self._cap:
            self.best, self._cap = nodes, total

    def _branching_arc(self, flows: Flows) -> Pair | None:
        """The most fractional, where dear ones count more."""
        scores = {
            arc: min(flow, 1 - flow) * (self._scale + min(self._costs[arc], 10 * self._scale))
            for arc, flow in flows.items()
            if flow < 1 - _NOISE
        }
        return max(scores, key=scores.__getitem__, default=None)

    def _solve(self) -> Flows:
        self.effort += _STEPS_PER_SOLVE + _STEPS_PER_ARC * self._size**2
        self._solves += 1
        if (values := self._program.optimum()) is None:
            raise UndecidedError("the stand-ins always give a solution")
        flows = zip(self._arcs, values[2 * self._size :], strict=True)
        return {arc: flow for arc, flow in flows if flow > _NOISE}

    def _relax(self, fixings: Fixings, rounds: int) -> Generator[None, None, tuple[int, Flows]]:
        """The bound under the fixings, and flows without subtours unless that reaches the cap."""
        self._fix(fixings)
        bound = 0
        while True:
            yield
            flows = self._solve()
            priced, reduced = self._priced()
            if (bound := max(bound, priced)) >= self._cap:
                return bound, {}
            if self._add_paying_arcs(reduced):
                continue
            cuts = [*subtour_cuts(flows, self._size, self._most)]
            if not cuts and rounds:
                cuts, rounds = [*halved_cuts(flows, self._size, self._most, self._cuts)], rounds - 1
            if not cuts:
                return bound, flows
            self._drop_idle_cuts()
            if len(self._cuts) * self._size**2 > _MOST_ENTRIES:
                raise UndecidedError("too many cuts")
            for cut in cuts:
                self._add_cut(cut)

    def _branch(self) -> Iterator[None]:
        bound, _ = yield from self._relax((), 0)  # a first bound, soon
        self.bound, numbers = min(bound, self._cap), count(0, -1)
        nodes: list[tuple[int, int, Fixings]] = [(self.bound, next(numbers), ())]
        while nodes and nodes[0][0] < self._cap:
            self.bound, _, fixings = heapq.heappop(nodes)
            bound, flows = yield from self._relax(fixings, _ROUNDS if fixings else _ROOT_ROUNDS)
            bound = max(bound, self.bound)
            if (arc := self._branching_arc(flows)) is None:
                self._take(list(flows))
                if bound < self._cap:  # rounding has left a gap that no branching closes
                    self.bound = min(bound, nodes[0][0]) if nodes else bound
                    return
                continue
            for value in (0, 1):
                heapq.heappush(nodes, (bound, next(numbers), (*fixings, (arc, value))))
        self.bound = self._cap

    def search(self) -> Iterator[None]:
        """Pauses before each program. The node of the lowest bound goes first."""
        self._state()
        with suppress(UndecidedError):
            yield from self._branch()

"""A problem in the core language, as every solver sees it."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, pairwise
from operator import attrgetter
from typing import Any

from csched._core.columns import columns_of
from csched._core.tariff import Tariff
from csched.ir.kinds import KIND_OF, Kind, RefusedError
from csched.ir.records import (
    NEVER,
    Arc,
    Convex,
    Cumulative,
    DepartureLag,
    Handover,
    Interval,
    Machine,
    Mode,
    Origin,
    Reservoir,
    Route,
    RoutedArc,
    Wait,
)
from csched.ir.table import ColumnTable, defaults_of
from csched.model.numbers import Number


@dataclass
class Instance:
    """Intervals, the constraints on them and the objective. Once made, it is not changed.

    Kernels read the tables. `intervals` has the same as records, for code that takes one at a time.
    """

    ticks: int  # to one unit of the file's time
    interval_table: ColumnTable
    mode_table: ColumnTable
    owners: list[int]  # by mode, its interval; never falling
    arcs: Sequence[Arc] = ()
    machines: Sequence[Machine] = ()
    cumulatives: Sequence[Cumulative] = ()
    reservoirs: Sequence[Reservoir] = ()
    routes: Sequence[Route] = ()
    routed_arcs: Sequence[RoutedArc] = ()
    forks: Sequence[range] = ()  # each takes exactly one of these arms
    waits: Sequence[Wait] = ()
    departure_lags: Sequence[DepartureLag] = ()
    tariffs: Sequence[Tariff] = ()  # the cost per tick of each amount that is metered on them
    # The direct moves of one instant form no circle of machines: these, and the steps of those.
    handovers: Sequence[Handover] = ()
    handed_over: Sequence[int] = ()  # reservoirs
    twins: Sequence[Sequence[int]] = ()  # groups of interchangeable intervals
    stated_arcs: int | None = None  # how many are the user's; the rest follow from the reservoirs
    horizon: int = NEVER
    makespan: int = 0  # the weights of three terms
    max_tardiness: int = 0
    transition_weight: int = 1
    worth: Number = 1  # of one whole unit of the objective
    makespan_alone: bool = False
    real_time: bool = False
    ramped: Sequence[int] = ()  # the reservoirs that have ramps
    convex: Convex | None = None
    # By field and row, where it comes from; a mode goes by its interval. Kept only on request.
    origins: Mapping[str, Sequence[Sequence[Origin]]] | None = None

    @staticmethod
    def of(ticks: int, intervals: list[Interval], **parts: Any) -> Instance:
        """From records."""
        instance = Instance(ticks, **_tables(intervals), **parts)
        instance.intervals = intervals
        return instance

    def with_intervals(self, intervals: list[Interval], **changes: Any) -> Instance:
        instance = replace(self, **_tables(intervals), **changes)
        instance.intervals = intervals
        return instance

    @cached_property
    def intervals(self) -> list[Interval]:
        intervals, modes, owners = self.interval_table.rows(), self.mode_table.rows(), self.owners
        first = 0
        for index, interval in enumerate(intervals):
            last = bisect_left(owners, index + 1, first)
            interval.modes, first = modes[first:last], last
        # If two threads come here at once, both go on with the same records.
        return vars(self).setdefault("intervals", intervals)  # type: ignore[no-any-return]

    @property
    def size(self) -> int:
        """The number of intervals."""
        return self.interval_table.size

    @cached_property
    def has_choices(self) -> bool:
        """Whether anything but its start is open about some interval."""
        modes = self.mode_table
        is_single = self.owners == [*range(self.size)] and "optional" not in self.interval_table
        return not is_single or "preemptive" in modes or modes["least"] != modes["most"]

    @cached_property
    def kinds(self) -> frozenset[Kind]:
        """They follow from the fields that are set, so none can be forgotten."""
        used = [*compress(defaults_of(Instance), _values(self))]
        used += (*self.interval_table, *self.mode_table)
        if self.machines:
            used += columns_of(self.machines, defaults_of(Machine))
        if self.cumulatives:
            used += columns_of(self.cumulatives, defaults_of(Cumulative))
        if self.reservoirs:
            used += columns_of(self.reservoirs, defaults_of(Reservoir))
        kinds = set(map(KIND_OF.__getitem__, used))
        for cumulative in self.cumulatives:
            if cumulative.capacity.lowest < cumulative.capacity.highest:
                kinds.add(Kind.CAPACITY_STEPS)
        return frozenset(filter(None, kinds))

    def require(self, served: Set[Kind]) -> None:
        """Raises `RefusedError` if it has a kind that is not among these."""
        if not self.kinds <= served:
            foreign = self.kinds - served
            raise RefusedError(next((kind for kind in Kind if kind in foreign), min(foreign)))

    def costs_on(self, machine: Machine) -> Mapping[tuple[int, int], int]:
        """Of its transitions, with their weight."""
        costs, weight = machine.transition_costs, self.transition_weight
        return costs if weight == 1 else {pair: weight * cost for pair, cost in costs.items()}

    @property
    def twin_arcs(self) -> list[Arc]:
        """Interchangeable intervals may as well start in order."""
        return [(2 * a, 2 * b, 0) for group in self.twins for a, b in pairwise(group)]

    @property
    def regular(self) -> bool:
        """Whether, with modes and sequences fixed, no event gains by coming later."""
        return not (self.tariffs or self.has_late_pull)

    @property
    def has_late_pull(self) -> bool:
        """Whether some event gains steadily by coming later."""
        table = self.interval_table
        if self.departure_lags and any(lag.weight for lag in self.departure_lags):
            return True
        return bool(self.waits or self.convex or "earliness" in table or "squared" in table)


_values = attrgetter(*defaults_of(Instance))


def _tables(intervals: list[Interval]) -> dict[str, Any]:
    owners = [index for index, interval in enumerate(intervals) for _ in interval.modes]
    table = ColumnTable.of(Interval, intervals)
    table.pop("modes", None)
    modes = ColumnTable.of(Mode, [mode for interval in intervals for mode in interval.modes])
    return {"interval_table": table, "mode_table": modes, "owners": owners}

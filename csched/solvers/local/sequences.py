"""Local search over sequences: picks the kernel that fits the instance, and runs it."""

from __future__ import annotations

from contextlib import suppress

from csched._core.construct.annealing import Annealing
from csched._core.construct.balancing import Balancing
from csched._core.construct.evolution import Evolution
from csched._core.construct.heuristic import Heuristic
from csched._core.construct.tabu import Tabu
from csched.ir.instance import Instance
from csched.ir.kinds import CAPACITIES, LINEAR_TERMS, SEQUENCES, Kind
from csched.ir.records import NEVER, NONE, Schedule
from csched.runtime.incumbent import Incumbent
from csched.solvers.local.prepared import PreparedInstance
from csched.solvers.papers.rules import SLICE

SERVES = SEQUENCES | CAPACITIES | LINEAR_TERMS | {Kind.CALENDAR, Kind.TARDY_TERM}
_FIRST_ROUND = 40_000_000  # steps from hot to cold
_FIRST_GENERATIONS = 250_000  # steps for each interval, in the first round of a population
_ROUNDS_ON_CREDIT = 6


def minds_loads_alone(instance: Instance) -> bool:
    """Whether, breaks aside, no stock, date or wait makes one time better than another."""
    return (
        not (instance.reservoirs or instance.max_tardiness or instance.waits)
        and all(source & 1 for source, _, _ in instance.arcs)
        and not any(
            interval.completion or interval.tardiness or interval.earliness or interval.tardy
            for interval in instance.intervals
        )
        and all(interval.deadline == instance.horizon for interval in instance.intervals)
    )


def make_local_search(prepared: PreparedInstance, seed: int) -> Heuristic | None:
    instance = prepared.instance
    intervals, arcs = instance.intervals, instance.arcs
    if (
        len(intervals) < 2
        or instance.horizon * len(intervals) > NEVER
        or not instance.kinds <= SERVES
        or any(
            reservoir.ceiling < NEVER or reservoir.floor > 0 for reservoir in instance.reservoirs
        )
        or any(b & 1 or least < 0 or a >> 1 == b >> 1 for a, b, least in arcs)
        or max(prepared.components) + 1 < len(intervals)
    ):
        return None
    modes = [mode for own in prepared.modes for mode in own]
    loads_alone = minds_loads_alone(instance) and not any(mode.calendar for mode in modes)
    released = any(interval.release for interval in intervals)
    if loads_alone and not any(mode.pulses for mode in modes):
        if not arcs and not released and all(mode.machine != NONE for mode in modes):
            return Balancing(prepared.flat, seed, _FIRST_ROUND)
        if (
            instance.makespan
            and Kind.TRANSITION_COST not in instance.kinds
            and not any(o.cost for o in modes)
        ):
            return Tabu(prepared.flat, seed)
    reversible = (
        loads_alone
        and not released
        and not any(machine.transitions for machine in instance.machines)
        and not any(mode.ready for mode in modes)
        and all(r.capacity.lowest == r.capacity.highest for r in instance.cumulatives)
    )
    orders, levels = prepared.orders, prepared.components
    if reversible and instance.makespan_alone and len(modes) == len(intervals):
        with suppress(ValueError):
            return Evolution(prepared.flat, seed, levels, _FIRST_GENERATIONS * len(intervals))
    return Annealing(prepared.flat, seed, orders, levels, reversible, _FIRST_ROUND)


def is_on_credit(kernel: Heuristic | None) -> bool:
    """A population finds nothing while it is spread out, so it has some rounds on credit."""
    return isinstance(kernel, Evolution) and kernel.rounds < _ROUNDS_ON_CREDIT


class LocalSearch:
    """The worker that improves the incumbent's schedule by tabu search, annealing or evolution."""

    def __init__(self, prepared: PreparedInstance, incumbent: Incumbent, seed: int) -> None:
        self._prepared, self._incumbent = prepared, incumbent
        self._kernel = make_local_search(prepared, seed)
        self.applies = self._kernel is not None
        self.suffices = isinstance(self._kernel, Balancing | Tabu)  # pieces gain nothing beside it
        self._slice = max(SLICE, 400 * len(prepared.modes))
        self._started: Schedule | None = None
        self._offered = NEVER

    @property
    def effort(self) -> int:
        return self._kernel.work if self._kernel else 0

    @property
    def is_promising(self) -> bool:
        return is_on_credit(self._kernel)

    def step(self) -> bool:
        kernel, best = self._kernel, self._incumbent.best
        if kernel is None or best is None:
            return False
        # It keeps to its own course unless another has got well ahead.
        if best is not self._started and best.value + 0.03 * abs(best.value) < kernel.best_value:
            self._started = best
            self._prepared.hand_over(best, kernel)
        kernel.search(self._slice)
        if kernel.best_value <= self._incumbent.cutoff and kernel.best_value != self._offered:
            self._offered = kernel.best_value
            self._incumbent.offer(self._prepared.read(kernel))
        return True

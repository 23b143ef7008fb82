"""Local search over sequences: picks the kernel that fits the instance, and runs it."""

from __future__ import annotations

from csched._core.construct.annealing import Annealing
from csched._core.construct.campaigns import Campaigns
from csched._core.construct.heuristic import Heuristic
from csched._core.construct.tabu import Tabu
from csched.encoding.instance import NEVER, NONE, Schedule
from csched.search.board import Board
from csched.search.heuristics.rules import SLICE
from csched.search.heuristics.shop import Workshop

_FIRST_ROUND = 40_000_000  # steps from hot to cold


def make_local_search(workshop: Workshop, seed: int) -> Heuristic | None:
    instance = workshop.instance
    jobs, arcs = instance.jobs, instance.arcs
    if (
        len(jobs) < 2
        or instance.horizon * len(jobs) > NEVER
        or instance.routes
        or any(job.optional for job in jobs)
        or any(stock.ceiling < NEVER or stock.floor > 0 for stock in instance.stocks)
        or any(b & 1 or least < 0 or a >> 1 == b >> 1 for a, b, least in arcs)
        or max(workshop.components) + 1 < len(jobs)
    ):
        return None
    options = [option for own in workshop.options for option in own]
    timeless = not instance.stocks and not any(option.calendar for option in options)
    loads_alone = (
        timeless
        and not (instance.max_tardiness or instance.waits)
        and all(source & 1 for source, _, _ in arcs)
        and not any(job.completion or job.tardiness or job.earliness for job in jobs)
        and all(job.deadline == instance.horizon for job in jobs)
    )
    released = any(job.release for job in jobs)
    if loads_alone and not any(option.uses for option in options):
        if not arcs and not released and all(option.unit != NONE for option in options):
            return Campaigns(workshop.shop, seed, _FIRST_ROUND)
        if instance.makespan and not instance.changeover_time and not any(o.cost for o in options):
            return Tabu(workshop.shop, seed)
    reversible = (
        loads_alone
        and not released
        and not any(unit.changeovers for unit in instance.units)
        and not any(option.release for option in options)
        and all(r.capacity.lowest == r.capacity.highest for r in instance.resources)
    )
    orders, levels = workshop.orders, workshop.components
    return Annealing(workshop.shop, seed, orders, levels, reversible, _FIRST_ROUND)


class LocalSearch:
    """Needs a schedule on the board to start from."""

    def __init__(self, workshop: Workshop, board: Board, seed: int) -> None:
        self._workshop, self._board = workshop, board
        self._kernel = make_local_search(workshop, seed)
        self.applies = self._kernel is not None
        self.suffices = isinstance(self._kernel, Campaigns | Tabu)  # pieces gain nothing beside it
        self._slice = max(SLICE, 400 * len(workshop.options))
        self._started: Schedule | None = None
        self._offered = NEVER

    @property
    def effort(self) -> int:
        return self._kernel.work if self._kernel else 0

    def step(self) -> bool:
        kernel, best = self._kernel, self._board.best
        if kernel is None or best is None:
            return False
        # It keeps to its own course unless another has got well ahead.
        if best is not self._started and best.value + 0.03 * abs(best.value) < kernel.best_value:
            self._started = best
            self._workshop.hand_over(best, kernel)
        kernel.search(self._slice)
        if kernel.best_value <= self._board.cutoff and kernel.best_value != self._offered:
            self._offered = kernel.best_value
            self._board.offer(self._workshop.read(kernel))
        return True

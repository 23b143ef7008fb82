"""Local search as if there were no breaks and no crews, whose orders are then placed with them.

The quick kernels know neither, and the general one is slow to find a way before a long break.
"""

from __future__ import annotations

from csched._core.construct.annealing import Annealing
from csched._core.construct.balancing import Balancing
from csched._core.construct.heuristic import Heuristic
from csched._core.construct.tabu import Tabu
from csched.ir.kinds import Kind
from csched.ir.records import NEVER, NONE
from csched.runtime.incumbent import Incumbent
from csched.solvers.local.breaks import break_in_reach, may_end_before, without_breaks
from csched.solvers.local.prepared import PreparedInstance
from csched.solvers.local.sequences import is_on_credit, make_local_search, minds_loads_alone
from csched.solvers.papers.rules import SLICE

_TRIAL = 20_000  # steps for each interval
_STATING = 3000  # likewise
_CLOSE = 0.01


def unhindered_search(
    prepared: PreparedInstance, incumbent: Incumbent, seed: int
) -> UnhinderedSearch | None:
    """For an instance with a schedule, that local search serves. None if it would gain nothing."""
    instance, first_break = prepared.instance, break_in_reach(prepared)
    modes = [mode for own in prepared.modes for mode in own]
    is_plain = minds_loads_alone(instance)
    has_breaks = not instance.kinds.isdisjoint((Kind.CALENDAR, Kind.CAPACITY_STEPS))
    on_machines = all(mode.machine != NONE for mode in modes)
    drops_pulses = is_plain and on_machines and any(mode.pulses for mode in modes)
    if not (drops_pulses or (is_plain and has_breaks) or first_break is not None):
        return None
    kernel = make_local_search(without_breaks(prepared, not drops_pulses), seed)
    if kernel is None or (isinstance(kernel, Annealing) and first_break is None):
        return None
    return UnhinderedSearch(prepared, incumbent, kernel, first_break or 0)


class UnhinderedSearch:
    """The worker that offers what becomes of a relaxed kernel's schedules under every rule."""

    def __init__(
        self, prepared: PreparedInstance, incumbent: Incumbent, kernel: Heuristic, first_break: int
    ) -> None:
        self._prepared, self._incumbent, self._kernel = prepared, incumbent, kernel
        self._first_break, self._size = first_break, prepared.instance.size
        # As one order, so that it places the intervals by their starts.
        self._placer = Annealing(prepared.flat, 0, [0] * self._size, prepared.components, False, 1)
        self._own_effort = _STATING * self._size
        self._placed = self._reach = NEVER  # the best value with every rule; the last end without
        assert incumbent.best is not None
        prepared.hand_over(incumbent.best, kernel)

    @property
    def effort(self) -> int:
        return self._own_effort + self._kernel.work + self._placer.work

    def _is_relevant(self) -> bool:
        """What it leaves out costs next to nothing, or may soon."""
        value = self._kernel.best_value
        is_faithful = self._placed <= value + _CLOSE * abs(value)
        return is_faithful or may_end_before(self._first_break, self._reach)

    @property
    def is_promising(self) -> bool:
        has_credit = isinstance(self._kernel, Balancing | Tabu) or is_on_credit(self._kernel)
        return has_credit and self._is_relevant()

    @property
    def lags_behind(self) -> bool:
        best = self._incumbent.best
        is_close = best is None or self._placed <= best.value + _CLOSE * abs(best.value)
        return self.effort > _TRIAL * self._size and not (is_close or self._is_relevant())

    def step(self) -> bool:
        kernel, placer = self._kernel, self._placer
        if kernel.search(max(SLICE, 1000 * self._size)):
            choices, times = kernel.schedule()
            placer.start_from(choices, times, NEVER)
            self._placed, self._reach = min(self._placed, placer.best_value), max(times)
            self._own_effort += _STATING * self._size // 20
            if placer.best_value <= min(self._incumbent.cutoff, NEVER - 1):
                self._incumbent.offer(self._prepared.read(placer))
        return True

"""Runs workers side by side. The first has the calling thread, which is the one Ctrl-C reaches."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

from csched._core.threads import prepare_thread
from csched.runtime.incumbent import Incumbent
from csched.runtime.threads import WorkerThread, wait_for

# A problem that is solved sooner than this pays for no thread.
HEAD_START = 0.04
_FIRST_TURN = 2_000_000
_FRESH, _MOST_STALE, _BEHIND = 0.3, 6, 40


class Worker(Protocol):
    """A search that runs in short steps."""

    def step(self) -> bool:
        """Searches for a few milliseconds at most. False once it has nothing more to try."""


class Counted(Worker, Protocol):
    """A worker that counts its effort, so that it can share a thread."""

    @property
    def effort(self) -> int:
        """What it has done so far, in steps of the engine: a few nanoseconds each."""


@dataclass(slots=True)
class _Turn:
    worker: Counted
    charged: float  # the effort that counts against it
    idle: int = 0  # effort since it last improved the schedule
    useful: int = 0  # effort until then


def _rate(worker: Counted, staleness: float) -> float:
    """What each step of its effort is charged."""
    if getattr(worker, "is_promising", False):
        return _FRESH
    if getattr(worker, "lags_behind", False):
        return _BEHIND
    return 1 if getattr(worker, "proves", False) else _FRESH + staleness


class Turns:
    """Workers that share one thread. The one that has been charged least goes next.

    Effort is counted, not timed, so that a run repeats. It is charged at a higher rate once a
    worker has long found nothing, unless that worker `proves`, or says that it `is_promising`. One
    that `lags_behind` pays most. Each is made at its first turn.
    """

    def __init__(
        self,
        makers: Sequence[Callable[[], Counted | None]],
        incumbent: Incumbent,
        first_turn: int = _FIRST_TURN,
    ) -> None:
        self._makers, self._incumbent, self._first_turn = list(makers), incumbent, first_turn
        self._turns: list[_Turn] = []
        self.effort = 0

    @property
    def proves(self) -> bool:
        return any(getattr(turn.worker, "proves", False) for turn in self._turns)

    @property
    def is_promising(self) -> bool:
        return any(getattr(turn.worker, "is_promising", False) for turn in self._turns)

    def step(self) -> bool:
        turn = min(self._turns, key=lambda turn: turn.charged, default=None)
        if self._makers and (turn is None or turn.charged > self._first_turn):
            if worker := self._makers.pop(0)():
                self._turns.append(_Turn(worker, turn.charged if turn else 0))
        elif turn is not None:
            self._take(turn)
        return bool(self._turns or self._makers)

    def _take(self, turn: _Turn) -> None:
        before, finds = turn.worker.effort, self._incumbent.finds_here
        if not turn.worker.step():
            self._turns.remove(turn)
        spent = max(turn.worker.effort - before, 1)
        self.effort += spent
        turn.idle += spent
        if self._incumbent.finds_here > finds:
            turn.useful, turn.idle = turn.useful + turn.idle, 0
        staleness = min(_MOST_STALE, turn.idle / (turn.useful + self._first_turn))
        turn.charged += spent * _rate(turn.worker, staleness)


class Helped:
    """A worker that has its thread alone at first, and later shares it with helpers.

    Each helper comes with the worker's effort at which it is made. The search ends with the worker.
    """

    def __init__(
        self, worker: Counted, helpers: Sequence[tuple[int, Callable[[], Counted | None]]]
    ) -> None:
        self._worker, self._makers = worker, [make for _, make in helpers]
        self._dues: list[float] = [due for due, _ in helpers]  # likewise, of its next step
        self._helpers: dict[int, Counted | None] = {}
        self._helped = 0

    @property
    def effort(self) -> int:
        return self._worker.effort + self._helped

    def step(self) -> bool:
        if self._worker.effort < (due := min(self._dues)):
            return self._worker.step()
        index = self._dues.index(due)
        if index not in self._helpers:
            self._helpers[index], self._dues[index] = self._makers[index](), self._worker.effort
        helper = self._helpers[index]
        before = helper.effort if helper else 0
        if helper is None or not helper.step():
            self._dues[index] = math.inf
            return True
        spent = max(1, helper.effort - before)
        self._helped += spent
        self._dues[index] += spent * _rate(helper, _MOST_STALE)
        return True


class InOrder:
    """Workers of which each takes over when the one before has given up."""

    def __init__(self, makers: Sequence[Callable[[], Counted]]) -> None:
        self._makers = list(makers)
        self._worker = self._makers.pop(0)()
        self._spent = 0

    @property
    def effort(self) -> int:
        return self._spent + self._worker.effort

    @property
    def proves(self) -> bool:
        return getattr(self._worker, "proves", False)

    def step(self) -> bool:
        if self._worker.step():
            return True
        if not self._makers:
            return False
        self._spent, self._worker = self.effort, self._makers.pop(0)()
        return True


def run(
    incumbent: Incumbent,
    first: Counted,
    others: Sequence[Callable[[], Worker]],
    tick: Callable[[], None],
    head_start: float = HEAD_START,
) -> None:
    """`tick` is called between the first worker's steps. The search ends with that worker."""

    def work(make: Callable[[], Worker]) -> None:
        worker = make()
        while not incumbent.done and worker.step():
            pass

    prepare_thread()
    threads: list[WorkerThread] = []
    launch = time.perf_counter() + head_start
    try:
        while not incumbent.done:
            if others and not threads and time.perf_counter() > launch:
                threads += (WorkerThread(partial(work, make), incumbent.stop) for make in others)
            if not first.step() or first.effort > incumbent.effort_limit:
                break
            tick()
    except KeyboardInterrupt:
        incumbent.halt.interrupt()
        raise
    finally:
        incumbent.stop()
        if threads:
            wait_for(threads, incumbent.halt)
    for thread in threads:
        thread.raise_failure()

"""Runs workers side by side. The first has the calling thread, which is the one Ctrl-C reaches."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence
from typing import Protocol

from csched.search.board import Board

# A problem that is solved sooner than this pays for no thread.
HEAD_START = 0.005
_FIRST_TURN = 2_000_000


class Worker(Protocol):
    def step(self) -> bool:
        """Searches for a few milliseconds at most. False once it has nothing more to try."""


class Counted(Worker, Protocol):
    @property
    def effort(self) -> int:
        """What it has done so far, in steps of the engine: a few nanoseconds each."""


class Turns:
    """Workers that share one thread. The one that has done least goes next.

    Effort is counted, not timed, so that a run repeats. Each worker is made at its first turn.
    """

    def __init__(self, makers: Sequence[Callable[[], Counted]]) -> None:
        self._makers = list(makers)
        self._workers = [self._makers.pop(0)()]

    def step(self) -> bool:
        worker = min(self._workers, key=lambda worker: worker.effort, default=None)
        if self._makers and (worker is None or worker.effort > _FIRST_TURN):
            self._workers.append(self._makers.pop(0)())
        elif worker is not None and not worker.step():
            self._workers.remove(worker)
        return bool(self._workers or self._makers)


class InOrder:
    """Workers of which each takes over when the one before has given up."""

    def __init__(self, makers: Sequence[Callable[[], Counted]]) -> None:
        self._makers = list(makers)
        self._worker = self._makers.pop(0)()
        self._spent = 0

    @property
    def effort(self) -> int:
        return self._spent + self._worker.effort

    def step(self) -> bool:
        if self._worker.step():
            return True
        if not self._makers:
            return False
        self._spent, self._worker = self.effort, self._makers.pop(0)()
        return True


def run(
    board: Board, first: Worker, others: Sequence[Callable[[], Worker]], tick: Callable[[], None]
) -> None:
    """`tick` is called between the first worker's steps. The search ends with that worker."""
    failures: list[BaseException] = []

    def work(make: Callable[[], Worker]) -> None:
        try:
            worker = make()
            while not board.done and worker.step():
                pass
        except BaseException as error:
            failures.append(error)
            board.stopped = True

    threads: list[threading.Thread] = []
    launch = time.perf_counter() + HEAD_START
    try:
        while not board.done:
            if others and not threads and time.perf_counter() > launch:
                for make in others:
                    thread = threading.Thread(target=work, args=(make,), daemon=True)
                    thread.start()
                    threads.append(thread)
            if not first.step():
                break
            tick()
    finally:
        board.stopped = True
        for thread in threads:
            thread.join()
    if failures:
        raise failures[0]

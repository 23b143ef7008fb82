"""Runs workers side by side. The first has the calling thread, which is the one Ctrl-C reaches."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Sequence
from typing import Protocol

from csched.search.board import Board

# A problem that is solved sooner than this pays for no thread.
HEAD_START = 0.003


class Worker(Protocol):
    def step(self) -> None:
        """Searches for a few milliseconds."""


def run(
    board: Board, first: Worker, others: Sequence[Callable[[], Worker]], tick: Callable[[], None]
) -> None:
    """`tick` is called between the first worker's steps."""
    failures: list[BaseException] = []

    def work(make: Callable[[], Worker]) -> None:
        try:
            worker = make()
            while not board.done:
                worker.step()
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
            first.step()
            tick()
    finally:
        board.stopped = True
        for thread in threads:
            thread.join()
    if failures:
        raise failures[0]

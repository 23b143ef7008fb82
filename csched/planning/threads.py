"""Runs a plant's workers. HiGHS keeps its own threads for each of ours, so none is the caller's."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence

from csched.planning.board import PlanBoard

_TICK = 0.02


def run_jobs(
    board: PlanBoard, jobs: Sequence[Callable[[], object]], tick: Callable[[], None]
) -> None:
    """The calling thread only waits, since Ctrl-C cannot reach it inside HiGHS."""
    failures: list[BaseException] = []

    def work(job: Callable[[], object], finished: threading.Event) -> None:
        try:
            job()
        except BaseException as error:
            failures.append(error)
            board.stopped = True
        finally:
            finished.set()

    events = [threading.Event() for _ in jobs]
    for job, event in zip(jobs, events, strict=True):
        threading.Thread(target=work, args=(job, event), daemon=True).start()
    try:
        for event in events:
            while not event.wait(_TICK):
                tick()
    except BaseException:
        board.stopped = True
        for event in events:
            event.wait()
        raise
    if failures:
        raise failures[0]

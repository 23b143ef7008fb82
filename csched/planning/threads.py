"""Runs a plant's workers. HiGHS keeps its own threads for each of ours, so none is the caller's."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from csched.planning.board import PlanBoard
from csched.search.job import Job

_TICK = 0.02


def run_jobs(
    board: PlanBoard, jobs: Sequence[Callable[[], object]], tick: Callable[[], None]
) -> None:
    """The calling thread only waits, since Ctrl-C cannot reach it inside HiGHS."""
    running: list[Job] = []
    try:
        running += (Job(job, board.stop) for job in jobs)
        for job in running:
            while not (job.finished.wait(_TICK) or board.halt.is_set()):
                tick()
    except BaseException as error:
        if isinstance(error, KeyboardInterrupt):
            board.halt.interrupt()
        board.stop()
        raise
    finally:
        board.halt.wait_for(running)
    for job in running:
        job.raise_failure()

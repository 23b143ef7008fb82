"""Small gains on a long plan: new sizes and times in its order, and the engine on windows of it."""

from __future__ import annotations

import time
from dataclasses import replace

from csched.planning.board import PlanBoard
from csched.planning.draft import Draft
from csched.planning.scheduling import Effort, schedule
from csched.planning.settle import REFIT_CHECKS, settle

_LEAST_GAIN = 1e-5
_ENGINE_CHECKS = 20  # stating a plan to the engine and refitting it, in checks of that plan


def _settle(board: PlanBoard, draft: Draft) -> None:
    """A refit's times and amounts are less tidy than the lots', so it has to gain something."""
    checked = settle(PlanBoard(board.site, board.deadline, board), draft)
    if checked is not None and board.best is not None:
        gain = board.best.value - checked.value
        if gain > _LEAST_GAIN * abs(checked.value) or checked.value <= board.goal:
            board.keep(checked)


def refit_best(board: PlanBoard) -> None:
    if board.best is not None and board.has_time_for(REFIT_CHECKS):
        _settle(board, board.best.draft)


def polish_best(board: PlanBoard, seconds: float, seed: int) -> None:
    """The engine gets so many seconds. It starts from the plan's own times, lots and all."""
    refit_best(board)
    best = board.best
    if best is None or not board.has_time_for(_ENGINE_CHECKS):
        return
    seconds = min(seconds, board.seconds_left - _ENGINE_CHECKS / 2 * board.check_seconds)
    part = PlanBoard(board.site, time.perf_counter() + seconds, board)
    draft = replace(best.draft, batches=sorted(best.draft.batches, key=lambda batch: batch.start))
    timed = schedule(part, draft, board.site.horizon, Effort(seconds, seed, False, True, True))
    if timed is not None and board.has_time_for(REFIT_CHECKS):
        _settle(board, timed)

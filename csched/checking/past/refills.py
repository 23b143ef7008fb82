"""A run in progress that takes its lots in turn, from a tank that is refilled."""

from __future__ import annotations

from typing import NamedTuple

from csched.checking.batches import PlacedBatch
from csched.checking.flows import turns_within, working
from csched.checking.placed import Span, outside
from csched.model.numbers import TOLERANCE, Number, exact
from csched.model.plan import Transfer
from csched.model.plant import Plant


class Supply(NamedTuple):
    """A transfer to a run, with the time at which its lot is made."""

    made: Span
    move: Transfer
    is_begun: bool  # its batch


class Need(NamedTuple):
    """What a run takes from its present turn on, and the transfers that are to bring it."""

    during: Span
    amount: Number
    moves: list[Transfer]


def _is_there(made: Span, used: Span) -> bool:
    return all(a <= b + TOLERANCE for a, b in zip(made, used, strict=True))


def open_need(
    plant: Plant, run: PlacedBatch, material: str, supplies: list[Supply], now: Number
) -> Need | None:
    """None if the run has all its lots side by side. A turn that went wrong counts as past."""
    supplies = sorted((own for own in supplies if own.move.amount > 0), key=lambda own: own.made)
    if all(_is_there(own.made, run.uses_during) for own in supplies):
        return None
    amounts = [exact(own.move.amount) for own in supplies]
    if (lack := run.inputs[material] - sum(amounts)) > TOLERANCE:
        amounts.append(lack)
    turns = list(turns_within(working(run.uses_during, run.pauses), amounts, TOLERANCE))
    ages = plant.materials[material].quarantine, plant.materials[material].shelf_life
    past = 0
    for count, (own, (start, end)) in enumerate(zip(supplies, turns, strict=False), start=1):
        is_late = own.is_begun and not _is_there(own.made, (start, end))
        is_spoilt = start < now and outside(start - own.made[0], ages, TOLERANCE)
        past = count if end <= now + TOLERANCE or is_late or is_spoilt else past
    if past == len(turns):
        return None
    moves = [own.move for own in supplies[past:]]
    return Need((turns[past][0], run.placed.end), sum(amounts[past:]), moves)

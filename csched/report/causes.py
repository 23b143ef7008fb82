"""The cause of a delay, in words."""

from __future__ import annotations

from collections.abc import Iterator

from csched.model.plan import STOCK
from csched.report.delays import ARRIVES, RESTS, RUNS, Delay, Leg, Share
from csched.report.hindrances import (
    BREAKS,
    DELIVERY,
    LAG,
    MATERIAL,
    NOTHING,
    OVERDUE,
    OVERRUN,
    OWN_WORK,
    RELEASE,
    STOPPED,
    Culprit,
)
from csched.report.spans import NOISE
from csched.report.view import View
from csched.report.wording import Wording


def cause(delay: Delay, words: Wording) -> str:
    """What held it up longest, as the end of a sentence."""
    culprit = delay.culprit
    length = words.length(delay.blame.get(culprit, delay.lateness))
    if culprit.kind == NOTHING:
        return f"for {length}, no unit, crew or material was found to be in its way"
    if culprit.kind == DELIVERY:
        return f"its goods lie ready for {length} of that before the plan delivers them"
    if culprit.kind == OVERDUE:
        return f"it was due {length} before the plan starts"
    if culprit.kind == OWN_WORK:
        return f"its own steps take {length} longer than its due date allows"
    breaks = sum(t for c, t in delay.blame.items() if c.kind == BREAKS and culprit.kind != BREAKS)
    others = [f"{words.length(breaks)} of breaks"] if breaks > NOISE else []
    if (idle := delay.blame.get(Culprit(NOTHING), 0)) > delay.blame[culprit]:
        others.append(f"{words.length(idle)} with no limit found")
    besides = f", besides {' and '.join(others)}" if others else ""
    shares = (leg.shares[culprit] for leg in delay.legs if culprit in leg.shares)
    if (stopped := sum(share.uses.get(STOPPED, 0) for share in shares)) > NOISE:
        length += f", with {words.length(stopped)} of maintenance"
    return f"held up longest by {culprit} ({length}){besides}"


def _share(leg: Leg, culprit: Culprit, share: Share, words: Wording) -> str:
    uses = sorted(((t, use) for use, t in share.uses.items() if use and t > NOISE), reverse=True)
    parts = [use if len(uses) == 1 else f"{use} {words.length(time)}" for time, use in uses]
    later = [name for name in share.steps if name != leg.subject]
    needed = f", which {' and '.join(later)} would have needed next" if later else ""
    idle = {NOTHING: "with no limit found", DELIVERY: "with its goods in stock"}
    what = idle.get(
        culprit.kind,
        f"{'paused ' * (leg.kind == RUNS and culprit.kind != OVERRUN)}for {culprit}{needed}",
    )
    return f"{words.length(share.length)} {what}{': ' if parts else ''}{', '.join(parts)}"


def _title(view: View, leg: Leg, words: Wording) -> str:
    length = words.length(leg.end - leg.start)
    if leg.kind == RUNS:
        unit = view.by_name[leg.subject].unit
        return f"{leg.subject} runs for {length}{f' on {unit}' if unit else ''}"
    if leg.kind == RESTS:
        return (
            f"{leg.subject} is in quarantine for {length}" if leg.subject else f"a lag of {length}"
        )
    if leg.kind != ARRIVES:
        return f"{leg.subject} waits for {length}"
    (culprit,) = leg.shares
    if culprit.kind == RELEASE:
        return f"{leg.source} is released"
    if culprit.kind == LAG:
        return f"its lag to {leg.source} lets it start"
    return (
        f"{leg.subject} from {'the opening stock' if leg.source == STOCK else leg.source} is there"
    )


def _had_stock(view: View, leg: Leg) -> bool:
    """Whether other work took some of a material before this lot of it came."""
    ramps = (ramp for own in view.changes.values() for ramp in own.get(leg.subject, ()))
    is_material = next(iter(leg.shares)).kind == MATERIAL
    return is_material and any(change < 0 and start < leg.start for start, _, change in ramps)


def legs(view: View, delay: Delay, words: Wording) -> Iterator[tuple[Leg, str, list[str]]]:
    """Each part of the chain, with a line for it and one for each thing that it waited for."""
    for leg in delay.legs:
        shares = sorted(leg.shares.items(), key=lambda item: -item[1].length)
        lines = [_share(leg, *item, words) for item in shares if item[1].length > NOISE]
        if leg.kind == ARRIVES:
            lines = [f"{words.length(shares[0][1].length)} too late, even if nothing had waited"]
            lines += ["what came before it goes to other work"] * _had_stock(view, leg)
        yield leg, _title(view, leg, words), lines

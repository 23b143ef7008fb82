"""Where lots wait: how old they get, and whether tanks and vessels have room for them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from csched.checking.flows import matched
from csched.planning.options import Span
from csched.replanning.repair.steps import NOISE, WHOLE, Link, Spans, length_of
from csched.replanning.repair.working_plan import WorkingPlan


class Stay(NamedTuple):
    """A link with its times."""

    link: Link
    made: Spans
    used: Spans

    @property
    def arrives(self) -> float:
        return self.made[0][0]

    @property
    def is_gone(self) -> float:
        """When the last of it has been taken."""
        return self.used[-1][1]

    @property
    def ages(self) -> Span:
        """The least and the most time that any of it waits."""
        made, used = self.made, self.used
        if len(made) == 1 == len(used) or made[0][0] == made[-1][1] or used[0][0] == used[-1][1]:
            ages = [used[0][0] - made[0][0], used[-1][1] - made[-1][1]]
        else:
            pairs = matched(list(made), list(used), NOISE)  # type: ignore[arg-type]
            ages = [float(b - a) for a, b in pairs]
        return min(ages), max(ages)

    def meets(self, start: float, end: float) -> bool:
        return self.arrives < end - NOISE and start < self.is_gone - NOISE


def stay_of(plan: WorkingPlan, link: Link) -> Stay:
    return Stay(link, plan.made(link), plan.used(link))


def stays_beside(plan: WorkingPlan, own: Stay, links: Iterable[Link]) -> list[Stay]:
    """Those of the other links that are there at some moment of this one."""
    steps, lifted, start, end, found = plan.steps, plan.lifted, own.arrives, own.is_gone, []
    for link in links:
        source, taker = link.source, link.taker
        if source is None or link is own.link or steps[source].start >= end:
            continue
        if (taker is None or steps[taker].end > start) and not (
            source in lifted or taker in lifted
        ):
            found.append(stay_of(plan, link))
    return [stay for stay in found if stay.meets(start, end)]


def overflow(stays: list[Stay], room: float, start: float, end: float) -> Span | None:
    """The first stretch between these times in which they need more than the room."""
    if sum(stay.link.amount for stay in stays) <= room + NOISE:
        return None
    events: list[tuple[float, float, float]] = []  # (time, jump, change of slope)
    for stay in stays:
        # What comes at the instant at which something else goes is netted with it.
        for spans, sign in ((stay.made, 1), (stay.used, -1)):
            amount, shift = sign * stay.link.amount, sign * NOISE / 2
            if spans[0][0] < spans[-1][1] and (length := length_of(spans)):
                for low, high in spans:
                    events += (low + shift, 0, amount / length), (high + shift, 0, -amount / length)
            elif spans[0][0] < math.inf:
                events.append((spans[0][0] + shift, amount, 0))
    level, slope, last, since, room = 0.0, 0.0, 0.0, None, room + NOISE
    for time, jump, change in sorted(events):
        before, level = level, level + slope * (time - last)
        for moment, low, high in ((None, before, level), (time, level, level + jump)):
            if (low > room) != (high > room):
                moment = last + (room - low) / slope if moment is None else moment
                if high > room:
                    since = moment
                elif since is not None and since < end - NOISE and moment > start + NOISE:
                    return max(since, start), moment + NOISE / 2
                else:
                    since = None
        level, slope, last = level + jump, slope + change, time
    return (max(since, start), math.inf) if since is not None and since < end - NOISE else None


def takes_in_turn(plan: WorkingPlan, links: list[Link]) -> bool:
    """Whether a run takes these lots one after another. Those of runs flow in side by side."""
    return len(links) == 1 or not any(plan.steps[k.source].flow for k in links if k.source)


def with_turns(plan: WorkingPlan, material: str, taker: str) -> list[Link]:
    """A step's links for one material. A run gets its turn at each traced lot, the oldest first."""
    links, step = [link for link in plan.links[material] if link.taker == taker], plan.steps[taker]
    if not step.flow or material not in plan.conditions.index.traced:
        return links
    links.sort(key=lambda link: plan.made(link)[0] if link.source else (math.inf, math.inf))
    whole, in_turn = step.inputs[material], takes_in_turn(plan, links)
    done = max(0, whole - sum(link.amount for link in links))
    for place, link in enumerate(links):
        used = (done / whole, min(1, (done + link.amount) / whole)) if in_turn else WHOLE
        done += link.amount
        if used != link.used:
            links[place] = link._replace(used=used)
            plan.exchange(link, links[place])
    return links


def routes(
    plan: WorkingPlan, link: Link, source: str | None, target: str | None
) -> list[str | None]:
    """The vessels through which it can go from unit to unit; None is direct."""
    conditions = plan.conditions
    found = conditions.index.routes(link.material, source, target)
    if is_housed(plan, link):
        return [link.vessel] if link.vessel in found else []
    must_wait = conditions.ages[link.material][0] and conditions.index.vessels_of[link.material]
    return [vessel for vessel in found if vessel or not must_wait]


def is_housed(plan: WorkingPlan, link: Link) -> bool:
    """Whether it already lies in its vessel, and may stay there."""
    conditions, now = plan.conditions, plan.conditions.now
    if link.vessel is None or link.source is None or not plan.steps[link.source].is_begun:
        return False
    is_closed = any(start < now < end for start, end in conditions.stops.get(link.vessel, ()))
    return link.is_settled or (plan.made(link)[0][0] < now and not is_closed)

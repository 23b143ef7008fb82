"""Links for a material whose lots are not traced: the oldest stock goes to the first taker."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from csched.planning.options import Span
from csched.replanning.repair.steps import NOISE, WHOLE, Link, Spans, length_of
from csched.replanning.repair.working_plan import WorkingPlan

Flows = dict[str, tuple[Spans, float]]  # by step: when it gives or takes, and how much
_NONE = 1e-9  # of an amount


class _Parcel(NamedTuple):
    """What one step gives or takes at an instant, or between two events."""

    start: float
    end: float
    name: str | None
    amount: float
    shares: Span = WHOLE

    def part(self, done: float, amount: float) -> Span:
        if self.start == self.end:
            return WHOLE
        first, pace = self.shares[0], (self.shares[1] - self.shares[0]) / self.amount
        return first + pace * done, first + pace * (done + amount)


def _parcels(flows: Flows, events: list[float]) -> Iterator[_Parcel]:
    for name, (spans, amount) in flows.items():
        if not (amount and spans[0][0] < spans[-1][1] and (length := length_of(spans))):
            yield _Parcel(*spans[0], name, amount)
            continue
        done = 0.0
        for start, end in spans:
            cuts = events[bisect_right(events, start + NOISE) : bisect_left(events, end - NOISE)]
            for low, high in pairwise((start, *cuts, end)):
                share = (high - low) / length
                yield _Parcel(low, high, name, amount * share, (done, done + share))
                done += share


def _joined(links: list[Link]) -> Iterator[Link]:
    """Those that go on from one another become one."""
    latest: dict[tuple[str | None, str | None], Link] = {}
    for link in links:
        if last := latest.get(key := (link.source, link.taker)):
            ends = (last.made, link.made), (last.used, link.used)
            if all(a == b == WHOLE or abs(a[1] - b[0]) < _NONE for a, b in ends):
                made, used = ((a[0], b[1]) for a, b in ends)
                link = last._replace(amount=last.amount + link.amount, made=made, used=used)
            else:
                yield last
        latest[key] = link
    yield from latest.values()


def first_in_first_out(material: str, gives: Flows, takes: Flows) -> tuple[Link, ...]:
    """What is missing in all is a lack of those takers that first find the stock empty."""
    flowing = [any(s[0][0] < s[-1][1] for s, _ in own.values()) for own in (gives, takes)]
    spans = (span for own in (gives, takes) for spans, _ in own.values() for span in spans)
    events = sorted({time for span in spans for time in span}) if any(flowing) else []
    lots = sorted(_parcels(gives, events), key=lambda lot: (lot.end, lot.start))[::-1]
    needs = sorted(_parcels(takes, events), key=lambda need: need[:2])
    missing = sum(need.amount for need in needs) - sum(lot.amount for lot in lots)
    if missing < -NOISE:
        needs.append(_Parcel(math.inf, math.inf, None, -missing))
    # Runs that meet within a stretch flow side by side through all of it.
    in_turn, missing = not all(flowing), missing * (missing > NOISE)
    links, given = [], 0.0
    for need in needs:
        taken = 0.0
        while need.amount - taken > _NONE and (lots or missing > _NONE):
            lot = lots[-1] if lots else None
            is_late = not lot or lot.start > need.start + NOISE or lot.end > need.end + NOISE
            if not lot or (is_late and missing > _NONE):
                amount, source, made = min(missing, need.amount - taken), None, WHOLE
                missing -= amount
            else:
                amount, source = min(lot.amount - given, need.amount - taken), lot.name
                made = lot.part(given, amount) if in_turn else lot.shares
                given += amount
                if lot.amount - given <= _NONE:
                    given, lots = 0.0, lots[:-1]
            used = need.part(taken, amount) if in_turn else need.shares
            links += [Link(material, source, need.name, amount, None, made, used)] * (
                amount > NOISE
            )
            taken += amount
    return tuple(_joined(links) if in_turn else links)


def flows_of(plan: WorkingPlan, material: str) -> tuple[Flows, Flows]:
    """What its steps give and take. Among takers of one instant, the earlier link comes first."""
    links, steps = plan.links[material], plan.steps
    sources = (steps[link.source] for link in links if link.source)
    takers = (steps[link.taker] for link in links if link.taker)
    return (
        {step.name: (step.gives(material), step.outputs[material]) for step in sources},
        {step.name: (step.takes(), step.inputs[material]) for step in takers},
    )


def levels(gives: Flows, takes: Flows) -> list[tuple[float, float]]:
    """The stock after each change, with each run giving at its end and taking at its start."""
    changes = [(spans[-1][1] - NOISE, amount) for spans, amount in gives.values()]
    changes += ((spans[0][0], -amount) for spans, amount in takes.values())
    found, level = {-math.inf: 0.0}, 0.0
    for time, amount in sorted(changes):
        found[time] = level = level + amount
    return list(found.items())


def _free_from(gives: Flows, takes: Flows, amount: float) -> float:
    """From when so much can be taken without leaving another taker short."""
    since = math.inf
    for time, level in reversed(levels(gives, takes)):
        if level < amount - NOISE:
            break
        since = time + NOISE
    return since


def peg_anew(
    plan: WorkingPlan, material: str, wishes: Mapping[str, float], modest: Collection[str]
) -> None:
    """Takers queue by their times, or by their `wishes`. The `modest` take from nobody else."""
    gives, takes = flows_of(plan, material)

    def at(flow: tuple[Spans, float], time: float) -> tuple[Spans, float]:
        if time == math.inf or len(flow[0]) > 1 or flow[0][0][0] == flow[0][0][1]:
            return (((time, time),), flow[1]) if time != flow[0][0][0] else flow
        return ((time, time + length_of(flow[0])),), flow[1]

    takes = {
        name: at(flow, wishes[name]) if name in wishes else flow for name, flow in takes.items()
    }
    waiting = {name: takes.pop(name) for name in list(takes) if name in modest}
    for name, flow in waiting.items():
        takes[name] = at(flow, max(flow[0][0][0], _free_from(gives, takes, flow[1])))
    before, links = set(plan.links[material]), first_in_first_out(material, gives, takes)
    plan.links[material] = links
    plan.unchecked |= {(material, link.taker): None for link in links if link not in before}

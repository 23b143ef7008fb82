"""Finds each waiting lot room in its tanks and a vessel, or moves the work that crowds them."""

from __future__ import annotations

import math
from itertools import chain
from typing import NamedTuple

from csched.planning.options import Span
from csched.replanning.repair.placing import Placer
from csched.replanning.repair.sequencing import lengths_for
from csched.replanning.repair.steps import NOISE, Link, Standing, StuckError, length_of
from csched.replanning.repair.storing import (
    Stay,
    is_housed,
    overflow,
    routes,
    stays_beside,
)

_MOST_EVICTED = 3  # lots from a vessel, by one that could come later itself


class _Obstacle(NamedTuple):
    """What keeps a lot out of a vessel, and `until` when. That is 0 if it all can make way."""

    until: float
    vessel: str
    stays: list[Stay]
    excess: Span | None = None  # when it overflows with what may share it


class Crowding:
    """The resolution of conflicts over room. `has_room` and `has_a_way` act where they say no."""

    def __init__(self, placer: Placer) -> None:
        self._placer, self._plan, self._conditions = placer, placer.plan, placer.plan.conditions
        self._pumped: set[object] = set()  # the lots that had to leave the vessels they were in

    def homeless(self, link: Link) -> str:
        """Why a begun lot is stuck, in the planner's words."""
        if not self._plan.steps[link.source or ""].is_begun:
            return ""
        return (
            f'the "{link.material}" of "{link.source}" has no room to wait, and nothing can take '
            "it in time. Edit when that batch ends or leaves, or enter it as scrapped"
        )

    def match_runs(self, stay: Stay) -> bool:
        """Slows the faster of two runs that are as close as they can be. True if it has."""
        plan, link = self._plan, stay.link
        if link.taker is None or stay.ages[0] > self._conditions.ages[link.material][0] + NOISE:
            return False
        making, using = length_of(stay.made), length_of(stay.used)
        if not (making and using) or abs(making - using) <= NOISE:
            return False
        step = plan.steps[link.source or "" if making < using else link.taker]
        length = length_of(step.flow) * max(making, using) / min(making, using)
        lengths = step.option and lengths_for(step.option, step.amount)
        if not lengths or length > lengths[1] + NOISE:
            return False
        self._placer.lift(step.name, True)
        plan.steps[step.name] = step._replace(flow=((step.start, step.start + length),))
        return True

    def _wait(self, stay: Stay) -> float:
        return stay.ages[0] - self._conditions.ages[stay.link.material][0]

    def has_room(self, own: Stay) -> bool:
        plan = self._plan
        if own.is_gone <= max(own.arrives, self._conditions.now) + NOISE:
            return True
        for tank in self._conditions.tanks.get(own.link.material, ()):
            if tank.room > NOISE or own.link.taker is None:
                links = chain.from_iterable(plan.links[name] for name in tank.holds)
                if not self._fits([own, *stays_beside(plan, own, links)], tank.room):
                    return False
        return True

    def _overflow(self, stays: list[Stay], room: float) -> tuple[float, float] | None:
        return overflow(stays, room, max(stays[0].arrives, self._conditions.now), stays[0].is_gone)

    def _fits(self, stays: list[Stay], room: float) -> bool:
        """During the first of them. Otherwise the weakest comes later, or some go sooner."""
        if (span := self._overflow(stays, room)) is None:
            return True
        if not self._relieve(stays, *span, False):
            there = _there_at(stays, span[0])
            weakest = min(self._placer.standing(stay.link.source or "") for stay in there)
            self._clear(there, span[0], weakest)
        return False

    def _relieve(self, stays: list[Stay], since: float, until: float, is_vessel: bool) -> bool:
        """The weakest lot in an overflow comes later, or goes elsewhere. False if none can."""
        placer, there = self._placer, _there_at(stays, since)
        there.sort(key=lambda stay: (placer.claim(stay.link), -stay.arrives))
        for stay in there:
            link, wait = stay.link, self._wait(stay)
            is_weaker = is_vessel and placer.claim(link) < placer.claim(stays[0].link)
            if is_weaker and not is_housed(self._plan, link):
                self._evict(link)
                return True
            others = (other for other in there if link.source != other.link.source)
            ends = (other.is_gone for other in others if link.taker != other.link.taker)
            by = min(ends, default=math.inf) - stay.arrives
            if wait > NOISE:
                by = min(until - stay.arrives, wait)
            elif self.match_runs(stay):
                return True
            if by > NOISE and placer.can_delay(link, by):
                placer.delay(link, by)
                return True
        return False

    def _evict(self, link: Link) -> None:
        self._plan.rehouse(link, None)
        self._plan.unchecked[link.material, link.taker] = None

    def _clear(self, stays: list[Stay], time: float, standing: Standing) -> None:
        """For lots that cannot come later: one of them is to be gone by then."""
        placer, steps = self._placer, self._plan.steps
        standing = min(standing, Standing.FORCED)
        for stay in sorted(stays, key=lambda stay: stay.used[0]):
            if placer.may_hurry(stay.link.taker, standing) and self._wait(stay) > NOISE:
                by = min(stay.is_gone - time, self._wait(stay))
                placer.hurry(stay.link.taker or "", by, standing)
                return
        for stay in stays:  # a pin has to give
            by = min(max(other.is_gone for other in stays) - stay.arrives, self._wait(stay))
            if not steps[stay.link.source or ""].is_begun and NOISE < by < math.inf:
                placer.delay(stay.link, by)
                return
        last = max(stays, key=lambda stay: stay.arrives)
        ends = (stay.is_gone for stay in stays if stay.link.source != last.link.source)
        by = min(ends, default=math.inf) - last.arrives
        if placer.overstay(last.link, min(by, self._wait(last) or by)):
            return
        for link in (stay.link for stay in stays if not stay.link.is_settled):
            if is_housed(self._plan, link) and link[:3] not in self._pumped:
                self._pumped.add(link[:3])
                self._evict(link)
                return
        raise StuckError(self.homeless(last.link))

    def has_a_way(self, own: Stay) -> bool:
        """A pipe, a vessel if it waits, and no circle of direct moves."""
        plan, link, conditions = self._plan, own.link, self._conditions
        vessels = conditions.index.vessels_of[link.material]
        if not conditions.plant.swaps and self._closes_a_circle(own):
            self._placer.put_off(link.taker or "", own.used[0][0] + conditions.index.tick)
            return False
        if not (vessels or conditions.index.has_pipes):
            return True
        units = plan.steps[link.source or ""].unit, link.taker and plan.steps[link.taker].unit
        if not (ways := routes(plan, link, *units)):
            if link.taker is None or plan.steps[link.taker].option is None:
                raise StuckError
            self._placer.lift(link.taker, True)
            return False
        if not vessels or (None in ways and own.ages[1] <= NOISE):
            plan.rehouse(link, None)
            return True
        return own.is_gone < conditions.now or self._house(own, ways)

    def _closes_a_circle(self, own: Stay) -> bool:
        plan, ages, link = self._plan, self._conditions.ages, own.link
        if link.taker is None or plan.steps[link.taker].option is None or ages[link.material][1]:
            return False
        origin, time = plan.steps[link.source or ""].unit, own.arrives
        reached = [plan.steps[link.taker].unit]
        for unit in (unit for unit in reached if unit and unit != origin):
            before = [self._conditions.waiting.get(unit), *plan.lanes[unit]]
            name = before[plan.position(unit, time)]
            if name and abs(plan.steps[name].leaves - time) <= NOISE:
                moves = (k for k in plan.given(plan.steps[name]) if not ages[k.material][1])
                takers = (plan.steps[k.taker] for k in moves if k.taker and plan.is_in_place(k))
                reached += {taker.unit for taker in takers}.difference(reached)
        return origin is not None and origin in reached[1:]

    def _neighbours(self, own: Stay, vessel: str) -> tuple[list[Stay], list[Stay]]:
        """What else is in the vessel meanwhile: that which may share it, and that which may not."""
        plan, plant, link = self._plan, self._conditions.plant, own.link
        holds = plant.vessels[vessel].holds
        links = (other for name in holds for other in plan.links[name] if other.vessel == vessel)
        mixing, found = plant.materials[link.material].mixing, ([own], list[Stay]())
        for stay in stays_beside(plan, own, links):
            is_alike = stay.link.material == link.material
            if min(stay.is_gone, own.is_gone) > self._conditions.now + NOISE:
                found[not (is_alike and (mixing or stay.link.source == link.source))].append(stay)
        return found

    def _obstacle(self, own: Stay, vessel: str) -> _Obstacle | None:
        plan, placer, link, conditions = self._plan, self._placer, own.link, self._conditions
        sharing, rivals = self._neighbours(own, vessel)
        if link.is_settled:  # the past may have crowded a vessel
            rivals = [rival for rival in rivals if not rival.link.is_settled]
        stops = (span for span in conditions.stops.get(vessel, ()) if own.meets(*span))
        ends = [end for _, end in stops if end > conditions.now and not link.is_settled]
        excess = self._overflow(sharing, conditions.vessel_sizes[vessel])
        if not (rivals or ends or excess):
            return None
        if excess and not (rivals or ends):
            return _Obstacle(excess[1], vessel, sharing, excess)
        rivals += sharing[1:] if excess else ()

        is_crowd = len(rivals) > _MOST_EVICTED and placer.claim(link)[0] < Standing.FROZEN

        def is_firm(rival: Link) -> bool:
            is_stronger = is_crowd or placer.claim(rival) >= placer.claim(link)
            return is_housed(plan, rival) or (is_stronger and not is_housed(plan, link))

        firm = [rival for rival in rivals if is_firm(rival.link)]
        return _Obstacle(
            max([0, *ends, *(rival.is_gone for rival in firm)]), vessel, firm or rivals
        )

    def _house(self, own: Stay, ways: list[str | None]) -> bool:
        """In its own vessel or another. Else weaker lots make way, or it comes later itself."""
        plan, placer, link = self._plan, self._placer, own.link
        sizes, obstacles = self._conditions.vessel_sizes, []
        shared = {
            other.vessel for other in plan.links[link.material] if other.source == link.source
        }
        vessels = [name for name in ways if name and not self._overflow([own], sizes[name])]
        for vessel in sorted(vessels, key=lambda v: (v != link.vessel, v not in shared, sizes[v])):
            if (obstacle := self._obstacle(own, vessel)) is None:
                plan.rehouse(link, vessel)
                return True
            obstacles.append(obstacle)
        obstacles.sort(key=lambda obstacle: obstacle.until)
        wait = self._wait(own) if None in ways else 0
        for until, vessel, stays, excess in obstacles or [_Obstacle(math.inf, "", [])]:
            by = min(until - own.arrives, wait if wait > NOISE else math.inf)
            if not until:
                plan.rehouse(link, vessel)
                for rival in stays:
                    self._evict(rival.link)
            elif excess and self._relieve(stays, *excess, True):
                plan.rehouse(link, vessel)
            elif not excess and placer.can_delay(link, by):
                placer.delay(link, by)
            else:
                continue
            return False
        others = (stay for obstacle in obstacles for stay in obstacle.stays if stay is not own)
        self._clear([*others, own], own.arrives, placer.standing(link.source or ""))
        return False


def _there_at(stays: list[Stay], time: float) -> list[Stay]:
    return [stay for stay in stays if stay.arrives <= time + NOISE < stay.is_gone + NOISE]

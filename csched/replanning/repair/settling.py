"""Makes a plan valid again: places what is lifted, and resolves what its links then break."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import chain
from typing import NamedTuple

from csched.planning.index import Span
from csched.replanning.repair.pegging import peg_anew
from csched.replanning.repair.placing import Placer
from csched.replanning.repair.sequencing import lengths_for
from csched.replanning.repair.steps import NOISE, Link, Standing, StuckError, length_of
from csched.replanning.repair.storing import (
    Stay,
    is_housed,
    overflow,
    routes,
    stay_of,
    stays_beside,
    takes_in_turn,
    with_turns,
)

_MOST_EVICTED = 3  # lots from a vessel, by one that could come later itself
_PLACINGS = 150, 12  # that it may take, and more for each step that it moves


class _Obstacle(NamedTuple):
    """What keeps a lot out of a vessel, and `until` when. That is 0 if it all can make way."""

    until: float
    vessel: str
    stays: list[Stay]
    excess: Span | None = None  # when it overflows with what may share it


class Settler:
    """The resolution of one conflict after another. Amounts stay, but spoilt links are cut.

    Each method that returns a flag says whether all was well.
    """

    def __init__(self, placer: Placer) -> None:
        self._placer, self._plan, self._conditions = placer, placer.plan, placer.plan.conditions

    def settle(self, is_over: Callable[[], bool]) -> None:
        """Raises `StuckError`."""
        plan, placer, placings, moved = self._plan, self._placer, 0, set()
        while not is_over():
            if plan.unchecked:
                need = next(iter(plan.unchecked))
                del plan.unchecked[need]
                if not self._check(*need):
                    plan.unchecked[need], placings = None, placings + 1
            elif plan.lifted:
                moved.add(name := placer.next_lifted())
                placer.place(name)
                placings += 1
            elif plan.unsure:
                self.mend_units()
            else:
                return
            if placings > _PLACINGS[0] + _PLACINGS[1] * len(moved):
                break
        raise StuckError

    def mend_units(self) -> None:
        plan = self._plan
        while plan.unsure:
            del plan.unsure[name := next(iter(plan.unsure))]
            self._placer.mend(name)

    def holds(self, material: str, takers: list[str | None]) -> bool:
        """Whether these needs are all met as they are."""
        try:
            return all(self._check_need(material, taker) for taker in takers)
        except StuckError:
            return False

    def _check(self, material: str, taker: str | None) -> bool:
        plan, placer = self._plan, self._placer
        if material not in self._conditions.loose:
            return self._check_need(material, taker)
        takers = dict.fromkeys(link.taker for link in plan.links[material] if link.taker)
        wishes = {
            n: placer.earliest[n] for n in takers if n in plan.lifted and n in placer.earliest
        }
        modest = [name for name in takers if placer.standings.get(name) == Standing.MODEST]
        peg_anew(plan, material, wishes | dict.fromkeys(modest, self._conditions.now), modest)
        doubted = {taker, *(name for own, name in plan.unchecked if own == material)}
        is_well = True
        for name in (name for name in (*takers, None) if name in doubted):
            plan.unchecked.pop((material, name), None)
            if not self._check_need(material, name):
                plan.unchecked[material, name], is_well = None, False
        return is_well

    def _check_need(self, material: str, taker: str | None) -> bool:
        plan = self._plan
        if taker is None:
            if material not in self._conditions.tight:
                return True
            links = [link for link in plan.links[material] if link.taker is None]
        elif taker in plan.lifted or taker not in plan.steps:
            return True
        else:
            links, step = with_turns(plan, material, taker), plan.steps[taker]
            if step.order is not None and all(link.source not in plan.lifted for link in links):
                time = self._placer.delivery_time(step)
                if time != step.start:
                    plan.put(step._replace(start=time, end=time, leaves=time))
        in_turn = material in self._conditions.index.traced and takes_in_turn(plan, links)
        stays = [stay_of(plan, link) for link in links if plan.is_in_place(link)]
        if not all(self._has_its_age(stay, in_turn) for stay in stays if taker):
            return False
        return all(self._has_room(stay) and self._has_a_way(stay) for stay in stays)

    def _has_its_age(self, stay: Stay, in_turn: bool) -> bool:
        link, steps = stay.link, self._plan.steps
        least, most = self._conditions.ages[link.material]
        youngest, oldest = stay.ages
        if in_turn and most:  # a shelf life binds as a run begins on the lot
            oldest = stay.used[0][0] - stay.arrives
        is_past = steps[link.source or ""].is_begun and steps[link.taker or ""].is_begun
        if is_past and link.material in self._conditions.index.traced:
            return True
        if youngest < least - NOISE:
            self._too_early(link, least - youngest)
        elif oldest > most + NOISE:
            if not self._match_runs(stay):
                self._too_late(link, oldest - most)
        else:
            return True
        return False

    def _too_early(self, link: Link, by: float) -> None:
        plan, placer, source, name = self._plan, self._placer, link.source or "", link.taker or ""
        taker = plan.steps[name]
        standing = min(placer.standing(name), Standing.FORCED)
        is_stronger = taker.is_begun or (
            placer.holds_firm(name)
            and (placer.standing(source) < standing or not placer.holds_firm(source))
        )
        if is_stronger and placer.can_hurry(source):
            placer.hurry(source, by, standing, True)
        elif taker.is_begun:
            raise StuckError(
                f'"{taker.run or name}" is running, and its "{link.material}" cannot be refilled '
                "in time. Edit the run's end and amount",
                link,
            )
        elif placer.supplied(taker) <= taker.start + NOISE:
            placer.put_off(name, taker.start + by)
        elif link.material in self._conditions.loose:
            placer.put_off(name, placer.supplied(taker), is_tied=False)
        else:
            placer.lift(name, is_tied=True)

    def _may_hurry(self, name: str | None, standing: Standing) -> bool:
        placer = self._placer
        if name is None or self._plan.steps[name].is_begun or not placer.can_hurry(name):
            return False
        return not placer.holds_firm(name) or placer.standing(name) < standing

    def _too_late(self, link: Link, by: float) -> None:
        """Its maker waits, or else its taker hurries. If neither can, the lot is spoilt."""
        plan, placer, source = self._plan, self._placer, link.source or ""
        standing = min(placer.standing(source), Standing.FORCED)
        may_hurry, is_begun = self._may_hurry(link.taker, standing), plan.steps[source].is_begun
        may_spoil = link.material not in self._conditions.tight
        is_pressed = placer.standing(source) == Standing.FORCED and (may_hurry or may_spoil)
        if placer.can_delay(link, by) and not is_pressed:
            placer.delay(link, by)
        elif may_hurry:
            placer.hurry(link.taker or "", by, standing)
        elif not (is_begun or is_pressed):
            placer.delay(link, by)
        elif not may_spoil and placer.overstay(link, by):
            return
        elif self._conditions.ages[link.material][1]:
            plan.cut(link)
            placer.calm(link.taker or "")
        else:
            raise StuckError(self._homeless(link))

    def _homeless(self, link: Link) -> str:
        if not self._plan.steps[link.source or ""].is_begun:
            return ""
        return (
            f'the "{link.material}" of "{link.source}" has no room to wait, and nothing can take '
            "it in time. Edit when that batch ends or leaves, or enter it as scrapped"
        )

    def _match_runs(self, stay: Stay) -> bool:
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

    def _has_room(self, own: Stay) -> bool:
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
            self._clear(_there_at(stays, span[0]), span[0])
        return False

    def _relieve(self, stays: list[Stay], since: float, until: float, is_vessel: bool) -> bool:
        """The weakest lot in an overflow comes later, or goes elsewhere. False if none can."""
        placer, there = self._placer, _there_at(stays, since)
        there.sort(key=lambda stay: (placer.claim(stay.link), -stay.arrives))
        for stay in there:
            link, wait = stay.link, self._wait(stay)
            if is_vessel and stay is not stays[0] and not is_housed(self._plan, link):
                self._evict(link)
                return True
            others = (other for other in there if link.source != other.link.source)
            ends = (other.is_gone for other in others if link.taker != other.link.taker)
            by = min(ends, default=math.inf) - stay.arrives
            if wait > NOISE:
                by = min(until - stay.arrives, wait)
            elif self._match_runs(stay):
                return True
            if by > NOISE and placer.can_delay(link, by):
                placer.delay(link, by)
                return True
        return False

    def _evict(self, link: Link) -> None:
        self._plan.rehouse(link, None)
        self._plan.unchecked[link.material, link.taker] = None

    def _clear(self, stays: list[Stay], time: float) -> None:
        """For lots that cannot come later: one of them is to be gone by then."""
        placer, steps = self._placer, self._plan.steps
        standing = min(Standing.FORCED, *(placer.standing(s.link.source or "") for s in stays))
        for stay in sorted(stays, key=lambda stay: stay.used[0]):
            if self._may_hurry(stay.link.taker, standing) and self._wait(stay) > NOISE:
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
        if not placer.overstay(last.link, min(by, self._wait(last) or by)):
            raise StuckError(self._homeless(last.link))

    def _has_a_way(self, own: Stay) -> bool:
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
        mixing, found = plant.materials[link.material].mixing, ([own], [])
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
        self._clear([*others, own], own.arrives)
        return False


def _there_at(stays: list[Stay], time: float) -> list[Stay]:
    return [stay for stay in stays if stay.arrives <= time + NOISE < stay.is_gone + NOISE]

"""Makes a plan valid again: places what is lifted, and resolves what its links then break."""

from __future__ import annotations

from collections.abc import Callable

from csched.replanning.repair.crowding import Crowding
from csched.replanning.repair.pegging import peg_anew
from csched.replanning.repair.placing import Placer
from csched.replanning.repair.steps import NOISE, Link, Standing, StuckError
from csched.replanning.repair.storing import (
    Stay,
    stay_of,
    takes_in_turn,
    with_turns,
)

_PLACINGS = 300, 12  # that it may take, and more for each step that it moves


class Settler:
    """The resolution of one conflict after another. Amounts stay, but spoilt links are cut.

    Each method that returns a flag says whether all was well.
    """

    def __init__(self, placer: Placer) -> None:
        self._placer, self._plan, self._conditions = placer, placer.plan, placer.plan.conditions
        self._crowding = Crowding(placer)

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
        crowding = self._crowding
        return all(crowding.has_room(stay) and crowding.has_a_way(stay) for stay in stays)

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
            if not self._crowding.match_runs(stay):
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

    def _too_late(self, link: Link, by: float) -> None:
        """Its maker waits, or else its taker hurries. If neither can, the lot is spoilt."""
        plan, placer, source = self._plan, self._placer, link.source or ""
        standing = min(placer.standing(source), Standing.FORCED)
        may_hurry, is_begun = placer.may_hurry(link.taker, standing), plan.steps[source].is_begun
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
            raise StuckError(self._crowding.homeless(link))

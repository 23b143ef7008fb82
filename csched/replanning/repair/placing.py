"""Gives each lifted step a place, and moves whatever that forces to move."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from csched.planning.options import TaskOption, upper
from csched.replanning.repair.sequencing import Place, Sequencer, Yields, nobody
from csched.replanning.repair.steps import NOISE, Link, Standing, Step, StuckError
from csched.replanning.repair.storing import routes, with_turns
from csched.replanning.repair.working_plan import WorkingPlan

_MOST_PUSHES = 8  # by one step, after which it only fills gaps
_LEAST_LEAP = 4  # usual lengths of a batch
_MOST_HURRIES = 3  # of one step. The last goes back to the present


@dataclass(frozen=True, slots=True)
class Manner:
    """How displaced work finds a new place. Times are in usual lengths of a batch."""

    reach: float = math.inf  # how many others it may displace in all
    slack: float = 0  # at 0 the work keeps its order, and at 1 the least slack goes first
    advance: float = 0  # by how much it may start earlier
    tact: float = 0.5  # how long it would rather wait than displace one more
    loyalty: float = 0.25  # how long it would rather wait than change its unit
    modesty: float = 0  # the share of its slack that it gives up for a gap, to displace nothing
    respects: Standing = Standing.FROZEN  # pins below this standing count as usual work
    leaps: bool = False  # if there is no such gap, it displaces others only at the end of that time


class Placer:
    """The lifting and placing of steps, with what each has been told so far.

    Among steps of one standing, the lower rank may push the higher aside.
    """

    def __init__(self, plan: WorkingPlan, manner: Manner, slacks: Mapping[str, float]) -> None:
        self.plan, self._conditions, self._manner = plan, plan.conditions, manner
        self._sequencer, self._slacks = Sequencer(plan), slacks
        self.standings: dict[str, Standing] = {}
        self.earliest: dict[str, float] = {}
        self._departures: dict[str, float] = {}
        self._ranks: dict[str, float] = {}
        self._chain: list[str] = []  # lifted for a tight link, and so to be placed first
        self._pushes, self._hurries = Counter[str](), Counter[str]()
        self._reach = manner.reach
        self._firm = {name: own for name, own in plan.firm.items() if own >= manner.respects}

    def standing(self, name: str) -> Standing:
        if self.plan.steps[name].is_begun:
            return Standing.BEGUN
        firm, own = self._firm.get(name, Standing.MODEST), self.standings.get(name)
        return max(firm, Standing.USUAL if own is None else own)

    def strength(self, name: str) -> tuple[Standing, float]:
        if name not in self._ranks:
            slack = self._manner.slack and self._manner.slack * self._slacks.get(name, 0)
            self._ranks[name] = self.plan.steps[name].start + slack
        return self.standing(name), -self._ranks[name]

    def claim(self, link: Link) -> tuple[Standing, float]:
        """The strength of a lot in a tank: that of its weaker end, if its maker can wait."""
        own = self.strength(link.source or "")
        return (
            min(own, self.strength(link.taker)) if link.taker and own[0] < Standing.FROZEN else own
        )

    def holds_firm(self, name: str) -> bool:
        """Whether it is pinned or frozen, and still where it was."""
        plan = self.plan
        return name in self._firm and plan.steps[name].stands_like(plan.homes[name])

    def floor(self, name: str) -> float:
        conditions, step = self._conditions, self.plan.steps[name]
        if step.order is not None:
            release = float(conditions.plant.orders[step.order].release)
            return max(release, conditions.up(conditions.now))
        is_firm = name in self.plan.firm or self.standing(name) >= Standing.FROZEN
        return conditions.now if is_firm else conditions.thaw

    def lift(self, name: str, is_tied: bool = False) -> None:
        self.strength(name)
        if self.plan.steps[name].order is None:
            self.earliest.setdefault(name, self.plan.steps[name].start)
        self.plan.lift(name)
        self._chain += [name] * is_tied

    def put_off(self, name: str, start: float, is_tied: bool = True) -> None:
        self.lift(name, is_tied)
        self.earliest[name] = max(start, self.earliest.get(name, start))

    def can_delay(self, link: Link, by: float) -> bool:
        """Whether its lot can come so much later, with no pin broken."""
        name = link.source or ""
        step = self.plan.steps[name]
        if not (step.is_begun or self.holds_firm(name)):
            return by < math.inf
        if step.option is not None:
            hold = step.option.hold
        elif name in self._conditions.actuals.may_wait:
            hold = upper(self._conditions.history.batches[name].mode.hold)
        else:
            return False
        leaves = step.leaves + by
        is_held = link.material not in step.afters and leaves <= step.end + hold + NOISE
        after_stops = self._sequencer.after_stops(step.unit, step.leaves, leaves)
        return is_held and by < math.inf and after_stops == step.leaves

    def delay(self, link: Link, by: float) -> None:
        """Its lot is to come so much later."""
        step = self.plan.steps[link.source or ""]
        if step.is_begun:
            self._let_leave(step, step.leaves + by)
        elif step.flow or link.material in step.afters:
            self.put_off(step.name, step.start + by)
        else:
            self._departures[step.name] = step.leaves + by
            self.lift(step.name, True)

    def overstay(self, link: Link, by: float) -> bool:
        """A begun batch keeps its lot so much longer, whatever its hold. False if it cannot."""
        conditions, step = self._conditions, self.plan.steps[link.source or ""]
        is_inside = conditions.waiting.get(step.unit or "") == step.name and not step.flow
        if not (conditions.may_concede and is_inside and NOISE < by < math.inf):
            return False
        if link.material in step.afters or self._blocks_its_taker(link):
            return False
        self._hurries[step.name] = _MOST_HURRIES
        self._let_leave(step, step.leaves + by)
        return True

    def _blocks_its_taker(self, link: Link) -> bool:
        """Whether a lot can only leave for a taker that waits for work on the lot's own unit."""
        plan, conditions = self.plan, self._conditions
        if link.taker is None or conditions.ages[link.material][1]:
            return False
        unit, options = plan.steps[link.source or ""].unit, conditions.index.options_of
        return any(
            (own := plan.steps[name].option)
            and all(option.unit == unit for option in options[own.task.name])
            for name in (k.source for k in plan.taken(plan.steps[link.taker]) if k.source)
        )

    def _let_leave(self, step: Step, time: float) -> None:
        """A begun batch that waits in its unit."""
        plan = self.plan
        plan.steps[step.name] = step._replace(leaves=self._conditions.exact(time))
        plan.doubt_links(step)
        plan.unsure |= dict.fromkeys(plan.lanes[step.unit][:1] if step.unit else ())

    def can_hurry(self, name: str | None) -> bool:
        if name is None or self._hurries[name] >= _MOST_HURRIES:
            return False
        step = self.plan.steps[name]
        if step.is_begun:
            is_waiting = name in self._conditions.actuals.may_wait
            return is_waiting and step.leaves > max(step.end, self._conditions.now) + NOISE
        return True

    def may_hurry(self, taker: str | None, standing: Standing) -> bool:
        """For the sake of a lot of this standing."""
        if taker is None or self.plan.steps[taker].is_begun or not self.can_hurry(taker):
            return False
        return not self.holds_firm(taker) or self.standing(taker) < standing

    def hurry(self, name: str, by: float, standing: Standing, is_maker: bool = False) -> None:
        """It is to start so much earlier, or as a maker to leave, and what feeds it likewise."""
        plan, conditions, step = self.plan, self._conditions, self.plan.steps[name]
        if not self.can_hurry(name) or (self.holds_firm(name) and standing <= self._firm[name]):
            return
        self._hurries[name] += 1
        if step.is_begun:
            self._let_leave(step, max(step.leaves - by, step.end, conditions.up(conditions.now)))
            return
        self.standings[name] = max(standing, self.standings.get(name, standing))
        by = max(0, by - (step.leaves - step.end) * is_maker)
        tries, option = self._hurries[name], step.option
        start = step.start - (by, 2 * by + conditions.usual_length, math.inf)[tries - 1]
        if option is not None and start > 0:
            length = self._sequencer.length(step, option) or 0
            start = conditions.hours(option).latest(start, length, option.pauses)
        self.lift(name)
        self._departures.pop(name, None)
        self.earliest[name] = start = max(start, self.floor(name))
        lateness: dict[str, float] = {}
        for link in (link for link in plan.taken(step) if link.source):
            if link.material in conditions.loose:
                plan.unchecked[link.material, name] = None  # it now queues sooner for that
            made, used = plan.made(link), plan.used(link)
            wait = min(used[0][0] - made[0][0], used[-1][1] - made[-1][1])
            late = step.start - start - wait + conditions.ages[link.material][0]
            lateness[link.source or ""] = max(late, lateness.get(link.source or "", 0))
        for source, late in lateness.items():
            if late > NOISE and not (source in plan.lifted and self._hurries[source] >= tries):
                self.hurry(source, late, standing, True)

    def calm(self, name: str) -> None:
        """What it was hurried for is lost."""
        if self.standings.get(name) == Standing.FORCED:
            del self.standings[name]
            self._hurries[name] = 0

    def next_lifted(self) -> str:
        """The most pressing, but what feeds it comes first."""
        plan = self.plan
        while self._chain and self._chain[-1] not in plan.lifted:
            self._chain.pop()
        name = self._chain[-1] if self._chain else max(plan.lifted, key=self.strength)
        seen = {name}
        while True:
            sources = (link.source for link in plan.taken(plan.steps[name]))
            if not (before := [s for s in sources if s in plan.lifted and s not in seen]):
                return name
            seen.add(name := max(filter(None, before), key=self.strength))

    def supplied(self, step: Step) -> float:
        """The earliest start that its lots allow."""
        plan, conditions, option, start = self.plan, self._conditions, step.option, 0.0
        length = (self._sequencer.length(step, option) or 0) if option and option.rate else 0
        for material in (name for name in step.inputs if name in plan.links):
            for link in (k for k in with_turns(plan, material, step.name) if k.source):
                made, rest = plan.made(link), conditions.ages[material][0]
                if not (option and length):
                    start = max(start, made[-1][1] + rest)
                    continue
                for time, share in zip((made[0][0], made[-1][1]), link.used, strict=True):
                    hours = conditions.hours(option)
                    start = max(start, hours.start_for(time + rest, share * length, option.pauses))
        return start

    def delivery_time(self, step: Step) -> float:
        """It keeps its time unless that is late."""
        order = self._conditions.plant.orders[step.order or ""]
        home = self.plan.homes.get(step.name)
        wish = min(step.start, home.start, upper(order.due), upper(order.deadline)) if home else 0
        time = max(self.earliest.get(step.name, wish), self.floor(step.name), self.supplied(step))
        return step.start if abs(time - step.start) <= NOISE else self._conditions.exact(time)

    def _is_connected(self, step: Step, option: TaskOption) -> bool:
        """Whether pipes lead from its makers to it, and on to some unit of each taker."""
        plan, index = self.plan, self._conditions.index
        for link in plan.taken(step):
            if link.source and not routes(plan, link, plan.steps[link.source].unit, option.unit):
                return False
        for link in plan.given(step):
            if link.taker and (own := plan.steps[link.taker].option):
                units = (other.unit for other in index.options_of[own.task.name])
                if not any(routes(plan, link, option.unit, unit) for unit in units):
                    return False
        return True

    def _yields_to(self, name: str, other: str) -> bool:
        own, theirs = self.strength(name), self.strength(other)
        if own[0] == Standing.MODEST or (own[0] == Standing.USUAL and self._reach <= 0):
            return False
        if own[0] > theirs[0] and own[0] >= Standing.FROZEN:
            return True
        return own > theirs and self._pushes[name] < _MOST_PUSHES and not self.holds_firm(other)

    def _best_place(self, step: Step, start: float, limit: float, yields: Yields) -> Place | None:
        conditions, name, own = self._conditions, step.name, step.option
        assert own is not None
        is_forced, best = self.standing(name) == Standing.FORCED, None
        length, home = 0 if is_forced else conditions.usual_length, self.plan.homes.get(name)
        options = sorted(conditions.index.options_of[own.task.name], key=lambda o: o is not own)
        for option in options:
            if bool(option.rate) != bool(own.rate) or (
                conditions.index.has_pipes and not self._is_connected(step, option)
            ):
                continue
            tried = step._replace(option=option, unit=option.unit)
            if option is not own:
                tried = tried._replace(changeover=None, flow=step.flow and ((0, 0),))
            extra = self._manner.loyalty * length * (home is not None and option is not home.option)
            place = self._sequencer.fit(
                tried, max(start, self.supplied(tried)), self._departures.get(name, 0),
                yields, limit - extra, is_forced,
            )  # fmt: skip
            if place is None:
                continue
            if home is not None and place.step.stands_like(home):
                return place
            value = place.step.leaves + extra + self._manner.tact * length * len(place.displaced)
            if value < limit - NOISE or best is None:
                best, limit = place, value
        return best

    def place(self, name: str) -> None:
        plan, step = self.plan, self.plan.steps[name]
        if step.option is None:
            time = self.delivery_time(step)
            plan.put(step._replace(start=time, end=time, leaves=time))
            plan.doubt_links(step)
            return
        self.strength(name)
        wish = self.earliest.setdefault(name, step.start)
        start, yields = max(wish, self.floor(name)), partial(self._yields_to, name)
        place = self._best_place(step, start, math.inf, yields)
        if place is None:
            raise StuckError(f'no unit has a place for "{name}"')
        advance = self._manner.advance * self._conditions.usual_length
        if advance and place.step.start > wish + NOISE and not self._pushes[name]:
            sooner = max(wish - advance, self.floor(name))
            place = self._best_place(step, sooner, place.step.leaves - NOISE, yields) or place
        if place.displaced and self._manner.modesty and self.standing(name) == Standing.USUAL:
            latest = step.leaves + self._manner.modesty * self._slacks.get(name, 0)
            gap = self._best_place(step, start, latest, nobody)
            is_far = latest - place.step.leaves > _LEAST_LEAP * self._conditions.usual_length
            if not gap and is_far and self._manner.leaps and not self._pushes[name]:
                self.earliest[name] = start = latest - (step.leaves - step.start)
                gap = self._best_place(step, start, math.inf, yields)
            place = gap or place
        for revised in place.revised:
            plan.revise(revised)
        for other in (other for other in place.unstaffed if other not in plan.lifted):
            plan.revise(plan.steps[other]._replace(changeover=None))
            plan.unsure[other] = None
        for other in place.displaced:
            self.lift(other)
        plan.put(place.step, place.position)
        plan.doubt_links(place.step)
        self._pushes[name] += 1
        if self._reach <= 0 and self.standing(name) == Standing.USUAL:
            self._ranks[name] = self._conditions.far + place.step.start  # it gives way in tanks too
        self._reach -= len(place.displaced) * (self.standing(name) == Standing.USUAL)

    def mend(self, name: str) -> None:
        """For a batch that is unsure of its changeover."""
        if name in self.plan.steps and name not in self.plan.lifted and self.plan.steps[name].unit:
            displaced, revised = self._sequencer.mended(name)
            for step in revised:
                self.plan.revise(step)
            for other in displaced:
                self.lift(other)

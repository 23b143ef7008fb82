"""Makes the amounts add up again: batches shrink or grow, go, or are added."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import count

from csched.planning.options import TaskOption
from csched.replanning.repair.linking import join, relink
from csched.replanning.repair.pegging import flows_of, levels, peg_anew
from csched.replanning.repair.placing import Placer
from csched.replanning.repair.sequencing import fitting_amount
from csched.replanning.repair.steps import NOISE, Link, Standing, Step, StuckError, length_of
from csched.solvers.local.lot_search import SizingCaution

_MOST_CHANGES = 400  # of amounts in one attempt. A recipe may need its own output
_DEEPEST = 24


@dataclass(frozen=True, slots=True)
class Sizing:
    """How a lack is met. `lead` is how much too early new work aims, in usual lengths."""

    standing: Standing = Standing.MODEST  # of new work
    lead: float = math.inf
    grows: bool = False  # a batch of the plan is made larger if it can be
    waits: bool = True  # for a surplus that comes later than it is wanted
    tops_up: bool = False  # a batch that gets too little keeps its size
    caution: SizingCaution = SizingCaution.USUAL
    recipe: int = 0  # which of a material's makers, from the best


class Netter:
    """The changes of amounts in one attempt. Whatever it changes is lifted."""

    def __init__(self, placer: Placer, sizing: Sizing) -> None:
        self.placer, self._sizing = placer, sizing
        self._plan, self._conditions = placer.plan, placer.plan.conditions
        self._freed: list[tuple[str, str]] = []  # the materials and sources of new surpluses
        self._larger: set[str] = set()  # added or grown, and so not to shrink again
        self._purposes: dict[str, str] = {}  # by new batch, the material that it is for
        self._changes = 0
        self._wanted_by = math.inf
        self._may_drop = self._may_shrink = False  # a maker whose surplus is in nobody's way
        self.uses_perishables = True

    def _change(self, old: Step | None, new: Step | None) -> None:
        self._changes += 1
        if self._changes > _MOST_CHANGES:
            raise StuckError
        if old is not None:
            self.placer.lift(old.name)
        self._freed += relink(self._plan, old, new)

    def _resize(self, step: Step, amount: float) -> None:
        factor = amount / step.amount
        inputs, outputs = (
            {name: part * factor for name, part in own.items()}
            for own in (step.inputs, step.outputs)
        )
        flow = step.flow and ((step.start, step.start + length_of(step.flow) * factor),)
        self._change(step, step._replace(amount=amount, inputs=inputs, outputs=outputs, flow=flow))

    def _fitting(self, step: Step, amount: float) -> float:
        assert step.option is not None
        return fitting_amount(self._conditions.index.options_of[step.option.task.name], amount)

    def _is_free(self, name: str | None) -> bool:
        step = self._plan.steps.get(name or "")
        return bool(step and step.option and step.amount and name not in self._plan.firm)

    def add_order(self, name: str, time: float) -> None:
        """It is wanted at that time."""
        plan, order = self._plan, self._conditions.plant.orders[name]
        step = plan.delivery(name, float(order.amount), time)
        self._change(None, step)
        self.placer.standings[step.name], self._wanted_by = self._sizing.standing, time
        self.placer.earliest[step.name] = 0
        if order.material in plan.links:
            self._cover(order.material, step.name, self._ahead_of(time), 0)

    def make_in_time(self, step: Step, time: float) -> None:
        """What a delivery of loose stock would lack at that time is made in addition."""
        self.placer.lift(step.name)
        self._plan.steps[step.name] = step._replace(start=time, end=time, leaves=time)
        self.placer.earliest[step.name] = self._wanted_by = time
        self._sizing = replace(self._sizing, waits=False)
        for material in self._conditions.loose.intersection(step.inputs):
            self._cover(material, step.name, self._ahead_of(time), 0)

    def remove(self, name: str) -> None:
        self._change(self._plan.steps[name], None)

    def trim(self, step: Step, amount: float, may_shrink: bool) -> None:
        """A batch is needed only for so much, if at all, and what feeds it follows."""
        self._may_drop, self._may_shrink = True, may_shrink
        if amount <= NOISE:
            self.remove(step.name)
        else:
            self._resize(step, min(step.amount, self._fitting(step, amount)))

    def shed(self, materials: Iterable[str]) -> None:
        """All their surplus is to go."""
        links = (link for name in materials for link in self._plan.links.get(name, ()))
        self._freed += ((k.material, k.source) for k in links if k.source and k.taker is None)

    def balance(self) -> None:
        """Until nothing lacks, and no surplus is in the way that could go."""
        plan = self._plan
        while True:
            if lacks := list(plan.lacks()):
                self._meet(min(lacks, key=lambda lack: plan.steps[lack.taker or ""].start))
            elif self._freed:
                self._dispose_of(*self._freed.pop())
            else:
                return

    def _ahead_of(self, time: float) -> float:
        return time - self._sizing.lead * self._conditions.usual_length

    def _meet(self, lack: Link) -> None:
        material, step = lack.material, self._plan.steps[lack.taker or ""]
        amount = step.amount * (1 - lack.amount / step.inputs[material])
        may_shrink = step.option is not None and step.name not in self._larger
        if may_shrink and not (self._sizing.tops_up or material in self._conditions.loose):
            is_allowed = amount > NOISE and self._fitting(step, amount) == amount
            if is_allowed and lack.amount > NOISE:
                self._resize(step, amount)
                return
        if step.name not in self._larger:
            self._wanted_by = step.start
        self._cover(material, step.name, self._ahead_of(step.start), 0)

    def _links(self, material: str, taker: str | None) -> list[Link]:
        return [link for link in self._plan.links[material] if link.taker == taker]

    def _lack(self, material: str, taker: str) -> float:
        return sum(link.amount for link in self._links(material, taker) if link.source is None)

    def _cover(self, material: str, taker: str, time: float, depth: int) -> None:
        """With stock, a larger batch, or new ones that aim to be there by that time."""
        item = self._conditions.plant.materials[material]
        self._changes += 1
        if depth > _DEEPEST or self._changes > _MOST_CHANGES:
            raise StuckError
        if material in self._conditions.loose:
            self._cover_loosely(material, time, depth)
            return
        own = [link for link in self._links(material, taker) if link.source]
        if item.mixing or not own:
            self._take_surplus(material, taker)
        own = [link for link in self._links(material, taker) if link.source]
        for source in dict.fromkeys(link.source or "" for link in own):
            if self._sizing.grows or source in self._larger or taker in self._larger:
                self._grow(source, material, taker, self._lack(material, taker), time, depth)
        if not item.mixing and self._lack(material, taker) > NOISE:
            self._unlink([link for link in self._links(material, taker) if link.source])
            self._take_surplus(material, taker)
        if self._sizing.grows and item.splitting and material not in self._conditions.tight:
            for source in self._makers_near(material):
                self._grow(source, material, taker, self._lack(material, taker), time, depth)
        if (lack := self._lack(material, taker)) > NOISE:
            self._make(material, taker, lack, time, depth)

    def _cover_loosely(self, material: str, time: float, depth: int) -> None:
        plan, has_maker = self._plan, bool(self._conditions.makers[material])
        gives, takes = flows_of(plan, material)
        gives = {name: own for name, own in gives.items() if not self._may_loop(name, material)}
        found = levels(gives, takes)
        since = self._wanted_by if has_maker and not self._sizing.waits else math.inf
        first = max(k for k, (moment, _) in enumerate(found) if moment <= since)
        lack = -min(level for _, level in found[first:])
        for source in self._makers_near(material) if self._sizing.grows else ():
            if lack > NOISE and self._grow(source, material, None, lack, time, depth):
                lack = 0
        if lack > NOISE:
            self._make(material, None, lack, time, depth)
        peg_anew(plan, material, {}, ())

    def _may_loop(self, source: str | None, material: str) -> bool:
        """Whether it is a by-product of new work, which may itself depend on the taker."""
        is_aside = self._purposes.get(source or "", material) != material
        return is_aside and bool(self._conditions.makers[material][1:])

    def _makers_near(self, material: str) -> list[str]:
        """The last few before it is wanted, and then the next."""
        steps, wanted = self._plan.steps, self._wanted_by
        names = {
            link.source or "" for link in self._plan.links[material] if self._is_free(link.source)
        }
        late = {name: steps[name].leaves - wanted for name in names}
        return sorted(names, key=lambda name: (late[name] > 0, abs(late[name]), name))[:3]

    def _take_surplus(self, material: str, taker: str) -> None:
        plan, conditions = self._plan, self._conditions
        item, life = conditions.plant.materials[material], conditions.ages[material][1]
        wanted = max(min(self._wanted_by, plan.steps[taker].start), self.placer.floor(taker))
        spare = self._links(material, None)
        reserve = float(item.min or 0) if material in conditions.index.traced else 0
        free = sum(link.amount for link in spare) - reserve
        for link in sorted(spare, key=plan.made):
            lack, made = self._lack(material, taker), plan.made(link)[-1][1]
            is_there = self._sizing.waits or made <= wanted or not conditions.makers[material]
            is_fresh = life == math.inf or (self.uses_perishables and made + life >= wanted)
            if not (life if link.source in self._larger else is_there and is_fresh):
                continue
            amount = min(lack, link.amount, free)
            least = max(0 if item.mixing else lack, 0 if item.splitting else link.amount)
            if amount > max(NOISE, least - NOISE) and not plan.draws_on(link.source or "", taker):
                join(plan, material, link.source or "", taker, amount)
                free -= amount

    def _largest(self, step: Step) -> float:
        assert step.option is not None
        most = self._conditions.sizes.most.get(step.option.task.name)
        return max(step.amount, most[self._sizing.caution] if most else 0)

    def _grow(
        self, name: str, material: str, taker: str | None, more: float, time: float, depth: int
    ) -> bool:
        """By all that is lacking, or not at all."""
        if more <= NOISE or not self._is_free(name):
            return False
        step = self._plan.steps[name]
        amount = step.amount * (1 + more / step.outputs[material])
        if amount > self._largest(step) + NOISE or self._fitting(step, amount) != amount:
            return False
        self._larger.add(name)
        self._resize(step, amount)
        if taker is not None:
            join(self._plan, material, name, taker, more)
        self._feed(name, time, depth)
        return True

    def _feed(self, name: str, time: float, depth: int) -> None:
        for material in self._plan.steps[name].inputs:
            if material in self._plan.links:
                self._cover(material, name, time, depth + 1)

    def _make(self, material: str, taker: str | None, lack: float, time: float, depth: int) -> None:
        plan, conditions, sizing = self._plan, self._conditions, self._sizing
        if not (tasks := conditions.makers[material]):
            raise StuckError(f'there is too little "{material}", and no task makes any')
        task = tasks[sizing.recipe % len(tasks)]
        options, sizes = conditions.sizes.options_of[task], conditions.sizes
        total = lack / plan.batch("", options[0], 1, 0, material).outputs[material]
        batches = math.ceil(total / sizes.most[task][sizing.caution] - 1e-9)
        batches = batches if conditions.plant.materials[material].mixing else 1
        amount = fitting_amount(options, max(total / batches, sizes.least[task][sizing.caution]))
        if amount * batches < total - NOISE or batches > _MOST_CHANGES:
            raise StuckError
        option = min(options, key=lambda own: abs(fitting_amount([own], amount) - amount))
        rest = conditions.ages[material][0]
        start = max(conditions.now, time - rest - option.time_for(amount))
        for _ in range(batches):
            step = plan.steps[name := self._add_batch(option, amount, start, material)]
            if taker is not None:
                join(plan, material, name, taker, min(lack / batches, step.outputs[material]))
            self._feed(name, start, depth)

    def _new_name(self, task: str) -> str:
        """Never that of a batch that was dropped."""
        plan, earlier = self._plan, self._conditions.names
        names = (f"{task}#{number}" for number in count(1))
        return next(name for name in names if name not in earlier and name not in plan.steps)

    def _dispose_of(self, material: str, source: str) -> None:
        """Its maker makes less, or else its takers take more."""
        plan, conditions = self._plan, self._conditions
        if (step := plan.steps.get(source)) is None:
            return
        item, is_loose = conditions.plant.materials[material], material in conditions.loose
        spare = sum(k.amount for k in self._links(material, None) if is_loose or k.source == source)
        must_go = material in conditions.tight or not item.splitting
        if spare <= NOISE or not (must_go or self._may_drop):
            return
        if self._is_free(source) and source not in self._larger:
            amount = step.amount * (1 - spare / step.outputs[material])
            if amount <= NOISE:
                self.remove(source)
                return
            if (must_go or self._may_shrink) and self._fitting(step, amount) < step.amount - NOISE:
                self._resize(step, self._fitting(step, amount))
                self._freed.append((material, source))
                return
        if must_go:
            self._absorb(material, source, spare)
            self._use_up(material, step)

    def _use_up(self, material: str, source: Step) -> None:
        """One more batch takes what the tank could not keep, such as a by-product."""
        plan, conditions = self._plan, self._conditions
        spare, tanks = plan.surplus(material), conditions.tanks.get(material, ())
        excess = spare - min((tank.room for tank in tanks), default=math.inf)
        options = conditions.index.takers[material]
        for option in (*options[self._sizing.recipe :], *options) if excess > NOISE else ():
            share = float(option.task.inputs[material])
            if (amount := fitting_amount([option], excess / share)) * share <= spare + NOISE:
                start = max(conditions.now, self._ahead_of(source.leaves))
                self._feed(self._add_batch(option, amount, start, ""), start, 0)
                self._freed.append((material, source.name))
                return

    def _add_batch(self, option: TaskOption, amount: float, start: float, purpose: str) -> str:
        name = self._new_name(option.task.name)
        self._change(None, self._plan.batch(name, option, amount, start, purpose))
        self._larger.add(name)
        self._purposes[name], self.placer.standings[name] = purpose, self._sizing.standing
        return name

    def _absorb(self, material: str, source: str, spare: float) -> None:
        plan = self._plan
        takers = [k.taker for k in plan.links[material] if k.source == source and k.taker]
        for step in (plan.steps[name] for name in dict.fromkeys(takers)):
            if step.option is None or spare <= NOISE or not step.amount:
                continue
            share = step.inputs[material] / step.amount
            amount = min(step.amount + spare / share, self._largest(step))
            if amount > step.amount + NOISE and self._fitting(step, amount) == amount:
                self._larger.add(step.name)
                self._resize(step, amount)
                join(plan, material, source, step.name, more := share * (amount - step.amount))
                spare -= more
        if spare > NOISE and not self._conditions.plant.materials[material].splitting:
            self._unlink([k for k in plan.links[material] if k.source == source and k.taker])

    def _unlink(self, links: list[Link]) -> None:
        for link in links:
            self._plan.cut(link)
            self._freed.append((link.material, link.source or ""))

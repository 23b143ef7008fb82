"""Keeps a plan's links in step with its amounts. What does not add up is a lack or a surplus."""

from __future__ import annotations

import math
from collections.abc import Iterator

from csched.replanning.repair.steps import NOISE, WHOLE, Link, Step
from csched.replanning.repair.storing import with_turns
from csched.replanning.repair.working_plan import WorkingPlan


def _time_of(plan: WorkingPlan, name: str | None) -> float:
    return plan.steps[name].start if name in plan.steps else math.inf


def _shared_out(plan: WorkingPlan, links: list[Link], name: str) -> Iterator[Link]:
    """A run's links, in order of time, get one share of it after another."""
    done = {True: 0.0, False: 0.0}
    step = plan.steps[name]
    for link in links:
        if step.flow and name in (link.source, link.taker):
            gives = link.source == name
            whole = (step.outputs if gives else step.inputs)[link.material]
            shares = done[gives] / whole, min(1, (done[gives] + link.amount) / whole)
            link = link._replace(made=shares) if gives else link._replace(used=shares)
            done[gives] += link.amount
        yield link


def _keep(plan: WorkingPlan, material: str, links: list[Link], names: set[str | None]) -> None:
    """Sets the links, of which those of these steps have changed."""
    changed: dict[Link, float] = {}
    others = []
    for link in links:
        if any(name and name in names for name in (link.source, link.taker)):
            key = link._replace(amount=0, made=WHOLE, used=WHOLE)
            changed[key] = changed.get(key, 0) + link.amount
        else:
            others.append(link)
    own = [key._replace(amount=amount) for key, amount in changed.items() if amount > NOISE]
    own.sort(key=lambda link: (_time_of(plan, link.source), _time_of(plan, link.taker)))
    links = [*others, *own]
    if material not in plan.conditions.index.traced:
        links.sort(key=lambda link: (_time_of(plan, link.source), _time_of(plan, link.taker)))
        for name in {name for link in own for name in (link.source, link.taker) if name}:
            links = list(_shared_out(plan, links, name)) if plan.steps[name].flow else links
    plan.links[material] = tuple(links)
    for taker in dict.fromkeys(link.taker for link in own):
        plan.unchecked[material, taker] = None
        if taker is not None:
            with_turns(plan, material, taker)


def _adjust(plan: WorkingPlan, material: str, name: str, gives: bool, more: float) -> Iterator[str]:
    """A step gives or takes so much more. Yields the sources that gain a surplus."""
    links, names = list(plan.links[material]), {name}

    def other(link: Link) -> str | None:
        return link.taker if gives else link.source

    if more > 0:
        links.append(
            Link(material, name, None, more) if gives else Link(material, None, name, more)
        )
        yield from [name] * gives
    own = [k for k, link in enumerate(links) if (link.source if gives else link.taker) == name]
    for place in sorted(own, key=lambda k: _time_of(plan, other(links[k])), reverse=True):
        link = links[place]
        if (cut := link.amount if link.amount < NOISE - more else -more) <= 0:
            break
        links[place], more = link._replace(amount=link.amount - cut), more + cut
        if partner := other(link):
            names.add(partner)
            lack, surplus = (
                Link(material, None, partner, cut),
                link._replace(taker=None, amount=cut),
            )
            links.append(lack if gives else surplus)
            yield from [partner] * (not gives)
    _keep(plan, material, links, {*names})


def relink(plan: WorkingPlan, old: Step | None, new: Step | None) -> list[tuple[str, str]]:
    """A lifted step comes, goes or changes. Gives the material and source of each new surplus."""
    step, freed = new or old, []
    assert step is not None
    if new is not None:
        plan.steps[step.name], plan.lifted[step.name] = new, None
    for gives in (False, True):
        before, after = (
            {} if own is None else own.outputs if gives else own.inputs for own in (old, new)
        )
        for material in (name for name in before or after if name in plan.links):
            more = after.get(material, 0) - before.get(material, 0)
            more = more if new else -math.inf
            freed += [(material, name) for name in _adjust(plan, material, step.name, gives, more)]
    if new is None:
        del plan.steps[step.name], plan.lifted[step.name]
    return freed


def join(plan: WorkingPlan, material: str, source: str, taker: str, amount: float) -> None:
    """So much of a source's surplus meets a taker's lack."""
    links, spare, lack = [], amount, amount
    own = (link for link in plan.links[material] if (link.source, link.taker) == (source, taker))
    vessel = next((link.vessel for link in own), None)
    for link in plan.links[material]:
        cut = 0.0
        if (link.source, link.taker) == (source, None):
            spare -= (cut := min(spare, link.amount))
            links.append(Link(material, source, taker, cut, link.vessel or vessel))
        elif (link.source, link.taker) == (None, taker):
            lack -= (cut := min(lack, link.amount))
        links.append(link._replace(amount=link.amount - cut) if cut else link)
    _keep(plan, material, links, {source, taker})

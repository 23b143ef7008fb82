"""The last resorts where events have left begun work no valid way on.

Each is an edit of the past, as the planner would have had to make it, and comes with a note.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from csched.model.frozen import FrozenMap
from csched.model.numbers import exact
from csched.model.plan import Plan
from csched.planning.options import upper
from csched.planning.publish import tidy
from csched.replanning.reach import Reach
from csched.replanning.repair.conditions import Conditions
from csched.replanning.repair.steps import NOISE, Link, Step, part_of
from csched.replanning.repair.working_plan import WorkingPlan
from csched.replanning.repair.writing import written
from csched.report.wording import Wording, number


class Concession(NamedTuple):
    """An earlier plan to go on from, with its past edited."""

    plan: Plan
    notes: list[str]


def overstays(plan: WorkingPlan) -> Iterator[tuple[Step, float]]:
    """The begun batches that stay in their units beyond their holds, and by how long."""
    conditions = plan.conditions
    for name in conditions.waiting.values():
        step, item = plan.steps[name], conditions.history.batches[name].placed
        allowed = max(step.end + upper(item.mode.hold), float(item.leaves))
        if step.leaves > allowed + NOISE:
            yield step, step.leaves - allowed


def with_longer_stays(plan: WorkingPlan) -> Concession:
    """Their ends move, so that they keep their resources too."""
    whole, words, notes = written(plan), Wording(plan.conditions.plant), []
    entries = {entry.name: entry for entry in whole.activities}
    for step, excess in overstays(plan):
        entry, leaves = entries[step.name], tidy(step.leaves)
        end = tidy(step.leaves - upper(plan.conditions.history.batches[step.name].mode.hold))
        entries[step.name] = replace(entry, end=end, leaves=entry.leaves and leaves)
        notes.append(
            f'nothing can take what "{step.name}" makes in time, so it stays in "{step.unit}" '
            f"until {words.moment(leaves)}, which is {words.length(excess)} longer than the file "
            "allows. If that spoils it, enter it as scrapped"
        )
    return Concession(replace(whole, activities=tuple(entries.values())), notes)


def with_a_scrapped_batch(plan: WorkingPlan) -> Concession | None:
    """A batch in progress gives too little for the one that was to take it at once."""
    conditions, lacks = plan.conditions, {(link.material, link.taker) for link in plan.lacks()}
    old, steps = conditions.actuals.plan, (plan.steps[name] for name in conditions.waiting.values())
    for link in (link for step in steps for link in plan.given(step)):
        if (link.material, link.taker) in lacks and not conditions.ages[link.material][1]:
            entries = (
                replace(e, scrapped=e.scrapped or e.name == link.source) for e in old.activities
            )
            note = (
                f'"{link.source}" gives too little "{link.material}" for "{link.taker}", and '
                "nothing can add to it in time, so it counts as scrapped"
            )
            return Concession(replace(old, activities=tuple(entries)), [note])
    return None


def with_a_unit_cleared(conditions: Conditions) -> Concession | None:
    """A batch that a repair has interrupted would keep its unit too long for a deadline."""
    if (found := Reach(conditions.actuals, conditions.history).in_the_way()) is None:
        return None
    (name, miss), old = found, conditions.actuals.plan
    entries = (replace(e, scrapped=e.scrapped or e.name == name) for e in old.activities)
    order = miss.orders[-1]
    note = (
        f'finishing "{name}" after the repair would make "{order}" miss its deadline, so it '
        f'counts as scrapped. To keep the batch, give "{order}" a later deadline'
    )
    return Concession(replace(old, activities=tuple(entries)), [note])


def with_a_shorter_run(plan: WorkingPlan, starved: Link) -> Concession | None:
    """A run in progress stops where it would need a lot that cannot be there."""
    conditions, step = plan.conditions, plan.steps[starved.taker or ""]
    entry, share = conditions.history.entries[step.run or step.name], starved.used[0]
    end = part_of(step.flow, (0, share))[-1][1]
    if step.run:
        worked = conditions.history.pauses(conditions.history.batches[step.run]).worked
        share = float(worked(exact(end))) / float(worked(exact(entry.end)))
    if share * entry.amount <= NOISE:
        return None
    inputs, outputs = (
        FrozenMap({name: tidy(share * amount) for name, amount in own.items()})
        for own in (entry.inputs, entry.outputs)
    )
    amount, old = tidy(share * entry.amount), conditions.actuals.plan
    cut = replace(
        entry, end=tidy(end), amount=amount, planned_amount=amount, inputs=inputs, outputs=outputs
    )
    note = (
        f'"{starved.material}" cannot be refilled in time, so "{entry.name}" stops at '
        f"{Wording(conditions.plant).moment(end)}, after {number(amount)} of {number(entry.amount)}"
    )
    entries = tuple(cut if other.name == entry.name else other for other in old.activities)
    return Concession(replace(old, activities=entries), [note])

"""The earlier plan as a plan under repair. Whatever no longer holds is lifted or doubted."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from csched.checking.flows import working
from csched.checking.past.changeovers import still_to_come
from csched.checking.stocks import StockChange
from csched.model.plan import STOCK, Plan, ScheduledBatch, Transfer
from csched.planning.options import Span, upper
from csched.replanning.repair.conditions import Conditions
from csched.replanning.repair.pegging import Flows, first_in_first_out
from csched.replanning.repair.sequencing import Sequencer, fitting_amount
from csched.replanning.repair.steps import NOISE, Link, Standing, Step
from csched.replanning.repair.storing import with_turns
from csched.replanning.repair.working_plan import Booking, WorkingPlan

_ENDLESS = 1e9  # stands for an unlimited supply of a traced material


def _pending(change: StockChange, number: int) -> Step:
    """What a receipt or a run in progress still gives or takes of a material."""
    start, end = float(change.start), float(change.end)
    step = Step(f"{change.owner} ({number})", start, end, end)
    step = step._replace(flow=((start, end),), run=change.owner) if start < end else step
    amounts = {change.material: abs(float(change.amount))}
    return step._replace(outputs=amounts) if change.amount > 0 else step._replace(inputs=amounts)


def _begun_steps(conditions: Conditions) -> Iterator[Step]:
    """With what is left of their lots, and with what they still take of those that are traced."""
    history, traced = conditions.history, conditions.index.traced
    left: dict[str, dict[str, float]] = defaultdict(dict)
    for (material, source), amount in history.lots.items():
        if amount and material in traced:
            left[source][material] = float(amount)
    for name, stock in conditions.stocks.problem.materials.items():
        if name in traced and stock.initial is None:
            left[STOCK][name] = _ENDLESS
        elif name in conditions.tracked and name not in traced:
            left[STOCK][name] = float(stock.initial or 0) - conditions.reserves[name]
    for k, change in enumerate(conditions.stocks.pending):
        owner, material = change.owner, change.material
        if material in traced or material not in conditions.tracked:
            continue
        if owner in history.batches and change.start == change.end and change.amount > 0:
            left[owner][material] = float(change.amount)
        else:
            yield _pending(change, k)
    for name, batch in history.batches.items():
        item = batch.placed
        if name in left or item.leaves >= history.now:
            spans = working((item.start, item.end), batch.pauses) if batch.mode.rate else ()
            shares = batch.task.outputs.items()
            yield Step(
                name, float(item.start), float(item.end), float(item.leaves), float(batch.amount),
                {m: float(amount) for m, amount in batch.inputs.items() if m in traced},
                left.pop(name, {}), item.unit,
                flow=tuple((float(a), float(b)) for a, b in spans),
                afters={m: float(o.after) for m, o in shares if o.after is not None},
            )  # fmt: skip
    for name, outputs in left.items():
        time = 0.0 if name == STOCK else float(history.receipts[name].time)
        yield Step(name, time, time, time, outputs=outputs)


def _as_step(plan: WorkingPlan, entry: ScheduledBatch, changeover: Span | None) -> Step | None:
    """As the entry has it, even if its unit or its amount is no longer allowed."""
    options = plan.conditions.index.options_of.get(entry.task)
    if not options:
        return None
    option = min(options, key=lambda own: (own.unit != entry.unit, own.number != entry.mode))
    step = plan.batch(entry.name, option, entry.amount, entry.start)
    if entry.outputs.keys() >= step.outputs.keys():
        step = step._replace(outputs=option.outputs_of(entry.amount, entry.outputs))
    flow = step.flow and ((entry.start, entry.end),)
    if flow and option.pauses:
        flow = plan.conditions.hours(option).spans(entry.start, entry.end)
    if entry.unit not in plan.conditions.index.placing:
        changeover = None
    return step._replace(
        unit=entry.unit, end=entry.end, leaves=entry._left, flow=flow, changeover=changeover
    )


def _add_batches(plan: WorkingPlan) -> None:
    conditions, sequencer = plan.conditions, Sequencer(plan)
    old = conditions.actuals.plan
    coming = still_to_come(old.changeovers, conditions.history.now)
    spans = {own.before: (own.start, own.end) for own in coming}
    future = (entry for entry in old.activities if entry.name not in conditions.history.entries)
    for entry in sorted(future, key=lambda entry: (entry.start, entry.end)):
        step = _as_step(plan, entry, spans.get(entry.name))
        if step is None or step.option is None or step.name in plan.steps:
            continue
        plan.homes[step.name] = step
        if entry.pinned or entry.start < conditions.thaw:
            plan.firm[step.name] = Standing.PINNED if entry.pinned else Standing.FROZEN
        if sequencer.may_stay(step):
            plan.put(step, len(plan.lanes[step.unit]) if step.unit else None)
            plan.unsure[step.name] = None
            continue
        if step.amount <= NOISE:
            continue
        amount = fitting_amount(conditions.index.options_of[entry.task], step.amount)
        if amount != step.amount:
            step = plan.batch(step.name, step.option, amount, step.start)
        plan.steps[step.name], plan.lifted[step.name] = step, None


def _add_deliveries(plan: WorkingPlan) -> None:
    conditions = plan.conditions
    for delivery in conditions.actuals.plan.deliveries:
        order = conditions.plant.orders.get(delivery.order)
        if order is not None and delivery.order not in conditions.history.deliveries:
            amount = min(max(delivery.amount, float(order.amount)), upper(order.max_amount))
            step = plan.delivery(delivery.order, amount, delivery.time)
            plan.steps[step.name] = plan.homes[step.name] = step
            if order.material not in plan.links:
                plan.lifted[step.name] = None


def _traced_links(plan: WorkingPlan, stated: Plan) -> Iterator[Link]:
    """A lot that came out short serves its takers in full, for as long as it lasts."""
    history, steps, old = plan.conditions.history, plan.steps, plan.conditions.actuals.plan
    traced = plan.conditions.index.traced
    left = {(m, s.name): a for s in steps.values() for m, a in s.outputs.items() if m in traced}
    open_steps = (step for step in steps.values() if not step.is_begun)
    needs = {(m, s.name): a for s in open_steps for m, a in s.inputs.items() if m in traced}
    needs |= {key: float(need.amount) for key, need in history.needs.items()}
    for move in history.drawing:
        if (lot := (move.material, move.source)) in left and move.target in steps:
            left[lot] -= move.amount
            yield Link(*lot, move.target, move.amount, move.vessel, is_settled=True)
    planned: dict[Transfer, float] = defaultdict(float)
    for move in stated.transfers:
        planned[replace(move, amount=0)] += move.amount
    moves = [m for m in old.transfers if (m.material, m.target) in needs]
    vessels = {
        (m.material, m.source): m.vessel for m in (*old.transfers, *old.leftovers) if m.vessel
    }
    for move in sorted(moves, key=lambda move: steps[move.target or ""].start):
        lot, need = (move.material, move.source), (move.material, move.target or "")
        if not history.is_settled(move):
            wanted = 0 if steps[need[1]].is_begun else planned[replace(move, amount=0)]
            amount = min(max(move.amount, wanted), left.get(lot, 0) + NOISE, needs[need] + NOISE)
            amount = amount if amount in (move.amount, wanted) else amount - NOISE
            if amount > NOISE and lot in left:
                left[lot], needs[need] = left[lot] - amount, needs[need] - amount
                yield Link(*lot, move.target, amount, move.vessel)
    for move in old.leftovers:
        if move.amount <= left.get(lot := (move.material, move.source), 0) + NOISE and lot in left:
            left[lot] -= move.amount
            yield Link(*lot, None, move.amount, move.vessel)
    yield from (Link(*lot, None, a, vessels.get(lot)) for lot, a in left.items() if a > NOISE)
    yield from (Link(m, None, name, a) for (m, name), a in needs.items() if a > NOISE)


def _add_links(plan: WorkingPlan, stated: Plan) -> None:
    """Where room is tight, a batch that overruns still feeds the one that was to follow it."""
    conditions, links = plan.conditions, defaultdict(list)
    for link in _traced_links(plan, stated):
        links[link.material].append(link)
    ends = {e.name: e.start + (e.planned_duration or e.end - e.start) for e in stated.activities}
    ends |= {e.name: e.leaves for e in stated.activities if e.leaves and e.leaves > ends[e.name]}
    gives: dict[str, Flows] = defaultdict(dict)
    takes: dict[str, Flows] = defaultdict(dict)
    for name, step in plan.steps.items():
        for material, amount in step.outputs.items():
            spans = step.gives(material)
            if step.is_begun and material in conditions.tight and material not in step.afters:
                spans = ((ends[name], ends[name]),) if name in ends else spans
            gives[material][name] = spans, amount
        for material, amount in step.inputs.items():
            takes[material][name] = step.takes(), amount
    for material in plan.links:
        plan.links[material] = own = (
            tuple(links[material])
            if material in conditions.index.traced
            else first_in_first_out(material, gives[material], takes[material])
        )
        plan.unchecked |= {(material, link.taker): None for link in own}
    for material, taker in plan.unchecked:
        if taker is not None and plan.steps[taker].flow:
            with_turns(plan, material, taker)


def opened(conditions: Conditions, stated: Plan) -> WorkingPlan:
    """`stated` is the earlier result as the planner left it."""
    plan = WorkingPlan(conditions)
    plan.steps |= {step.name: step for step in _begun_steps(conditions)}
    for use in conditions.held:
        for name, amount in use.mode.uses.items():
            plan.book(name, Booking(float(use.start), float(use.end), float(amount), "", None))
    _add_batches(plan)
    _add_deliveries(plan)
    _add_links(plan, stated)
    return plan

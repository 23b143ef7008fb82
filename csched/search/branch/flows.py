"""Shortages under continuous flows: Schwindt and Trautmann, "Scheduling continuous material flows".

A stock is lowest where a gain starts or a loss ends. At such a checkpoint t, each operation is in
the set A (a loss is complete, a gain not begun) or in the set B, where a portion variable follows
its start. Operations in neither count at their best, which is the paper's relaxation (10).

An instant change is an operation of no length. Among instant changes at the very time t an order
is kept, so that each cannot count on the other coming later.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from csched._core.inventory import first_violation
from csched.encoding.instance import NEVER
from csched.search.branch.alternative import Alternative, Checkpoint, Inequality
from csched.search.branch.node import Node
from csched.search.disjunctions import ORIGIN, Precedence, after, changes_of
from csched.search.errors import UndecidedError

# A shortage is rounding noise if a shift of this many ticks would cure it. The later values
# apply where the linear program cannot do better.
_NOISE = (1e-11, 1e-9, 1e-7)


class Operation(NamedTuple):
    event: int  # its start
    length: int
    amount: int

    @property
    def key(self) -> int:
        return 2 * self.event + (self.length > 0)

    def portion(self, times: Sequence[int], fine: int, time: int, just_before: bool) -> float:
        elapsed = time - times[self.event]
        if not self.length:
            return float(elapsed > 0 or (elapsed == 0 and not just_before))
        return min(1.0, max(0.0, elapsed / (self.length * fine)))


def operations_of(node: Node) -> list[list[Operation]]:
    """By stock. Every job's option must have been chosen."""
    operations: list[list[Operation]] = [[] for _ in node.instance.stocks]
    for job, option in enumerate(node.options):
        if option is not None:
            for stock, event, amount in changes_of(job, option):
                operations[stock].append(Operation(event, 0, amount))
            for stock, amount in option.flows:
                operations[stock].append(Operation(2 * job, option.least, amount))
    return operations


def _side_arc(checkpoint: Checkpoint, operation: Operation, in_a: bool) -> Precedence:
    """(6) for the set A; for the set B, (9) with the portion at its weakest."""
    lead = 0 if operation.amount > 0 else operation.length
    if in_a == (operation.amount > 0):
        return after(checkpoint.event, operation.event, -lead)
    return after(operation.event, checkpoint.event, lead)


def side_inequalities(checkpoint: Checkpoint, operation: Operation, in_a: bool) -> list[Inequality]:
    portion, sign = (*checkpoint, operation.key), 1 if operation.amount > 0 else -1
    if in_a:
        ((source, gap),), target = _side_arc(checkpoint, operation, in_a)
        counted = Inequality(((portion, -sign),), 0 if sign > 0 else 1)
        return [Inequality(((target, 1), (source, -1)), gap), counted]
    terms = (
        (checkpoint.event, sign),
        (operation.event, -sign),
        (portion, -sign * operation.length),
    )
    return [Inequality(terms, 0)]


def _floor_inequality(
    checkpoint: Checkpoint, operations: list[Operation], floor: int
) -> Inequality:
    """(8), which is (10) for as long as some portions are free."""
    largest = max(abs(operation.amount) for operation in operations)
    terms = tuple(((*checkpoint, item.key), item.amount / largest) for item in operations)
    return Inequality(terms, floor / largest)


def _checkpoint(
    node: Node, site: Checkpoint, operations: list[Operation], times: Sequence[int], time: int
) -> Checkpoint:
    """The event that the shortage at `time` moves with."""
    instant = [
        item.event
        for item in operations
        if not item.length and times[item.event] == time and (item.amount > 0) == site.just_before
    ]
    if instant:
        depths = node.tie_depths(site)
        return site._replace(
            event=(min if site.just_before else max)(instant, key=depths.__getitem__)
        )
    corners = (item.event + (item.amount < 0) for item in operations if item.length)
    return site._replace(event=next((event for event in corners if times[event] == time), ORIGIN))


def _partitions(
    node: Node,
    checkpoint: Checkpoint,
    operations: list[Operation],
    floor: int,
    times: Sequence[int],
    fine: int,
) -> list[Alternative] | None:
    """The binary tree over A and B, followed for as long as the present times survive.

    None if every operation that matters has its side, and the shortage is noise.
    """
    time = times[checkpoint.event]
    level: float = 0
    undecided = []
    for item in operations:
        counted = item.amount * item.portion(times, fine, time, checkpoint.just_before)
        hoped = max(item.amount, 0)
        if (checkpoint, item.key) in node.sides or hoped == counted:
            level += counted
        else:
            level += hoped
            undecided.append((counted - hoped, item))
    if not undecided:
        return None
    is_instant = any(not item.length and item.event == checkpoint.event for item in operations)
    taken = Alternative(inequalities=(_floor_inequality(checkpoint, operations, floor),))
    alternatives = []

    def extended(item: Operation, in_a: bool) -> Alternative:
        arc = _side_arc(checkpoint, item, in_a)
        strict = is_instant and not item.length and (item.amount > 0) == checkpoint.just_before
        ties = ((checkpoint, arc.sources[0][0], arc.target),) if strict and not in_a else ()
        return Alternative(
            (*taken.precedences, arc),
            (*taken.inequalities, *side_inequalities(checkpoint, item, in_a)),
            sides=(*taken.sides, (checkpoint, item.key, in_a)),
            ties=(*taken.ties, *ties),
        )

    # An operation that only moves with the checkpoint has no choice of side.
    undecided.sort(key=lambda pair: (pair[1].event // 2 != checkpoint.event // 2, pair[0]))
    for loss, item in undecided:
        in_a = loss == -abs(item.amount)
        alternatives.append(extended(item, not in_a))
        taken = extended(item, in_a)
        level += loss
        if level < floor - 1e-9 * abs(item.amount):
            break
    return [taken, *alternatives]


def ramp_shortage(
    node: Node,
    site: Checkpoint,
    operations: list[Operation],
    floor: int,
    times: Sequence[int],
    fine: int,
) -> tuple[int, list[Alternative]] | None:
    """The time of the first shortage, and the branches that deal with it."""
    if sum(item.amount for item in operations) < floor:
        return 0, []
    starts = [times[item.event] for item in operations]
    ends = [times[item.event] + item.length * fine for item in operations]
    rates = sum(abs(item.amount) / item.length for item in operations if item.length)
    # Amounts in finer steps, so that the allowance for noise is whole too.
    steps = 2**61 // (sum(abs(item.amount) for item in operations) + abs(floor) + 1)
    amounts = [item.amount * steps for item in operations]
    for noise in _NOISE:
        allowance = int(steps * rates * max(noise, 4 / fine))
        found = first_violation(starts, ends, amounts, 0, floor * steps - allowance, 4 * NEVER)
        if found is None:
            return None
        time, just_before, _ = found
        checkpoint = _checkpoint(
            node, site._replace(just_before=just_before), operations, times, time
        )
        if alternatives := _partitions(node, checkpoint, operations, floor, times, fine):
            if just_before and floor > 0:
                # Nothing comes just before time 0, where the opening stock is too low.
                alternatives.append(Alternative((after(checkpoint.event, ORIGIN),)))
            return time, alternatives
    raise UndecidedError("a shortage persists in the solution of the linear program")


def improving_moves(node: Node, times: Sequence[int], fine: int) -> list[Inequality] | None:
    """Section 4: the node's inequalities with each operation on its boundary moved across it."""
    operations = [{item.key: item for item in items} for items in operations_of(node)]
    inequalities = dict.fromkeys(node.inequalities)
    moved = False
    for (checkpoint, key), in_a in node.sides.items():
        item = operations[checkpoint.stock][key]
        item = item._replace(amount=item.amount * checkpoint.sign)
        if item.length and _side_arc(checkpoint, item, not in_a).holds(times, fine):
            for inequality in side_inequalities(checkpoint, item, in_a):
                inequalities.pop(inequality, None)
            inequalities |= dict.fromkeys(side_inequalities(checkpoint, item, not in_a))
            moved = True
    return list(inequalities) if moved else None

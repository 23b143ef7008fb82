"""States the resources and the stocks."""

from __future__ import annotations

from collections.abc import Iterator
from operator import attrgetter

from csched._core.propagators.linear import Linear
from csched._core.propagators.orders import Orders
from csched._core.propagators.resource import Resource
from csched._core.propagators.stock import Stock
from csched.encoding.instance import NEVER
from csched.search.learn.variables import TRUE, Term, Variables, minus, shifted

# Past this many tasks on a resource, orders for its pairs cost more than they bring.
MOST_PAIRED_TASKS = 200


def amounts(variables: Variables, field: str) -> Iterator[tuple[int, int, Term, int]]:
    """(job, resource or stock, amount, its sign) for one of the options' fields of amounts."""
    read = attrgetter(field)
    present = variables.present
    for index, job in enumerate(variables.instance.jobs):
        options = job.options
        if len(options) == 1 and present[index] == TRUE:
            for key, amount in read(options[0]):
                yield index, key, (0, amount), amount
            continue
        tables = [dict(read(option)) for option in options]
        for key, sign in {key: a for table in tables for key, a in table.items()}.items():
            yield index, key, variables.value(index, [t.get(key, 0) for t in tables]), sign


def post_resources(variables: Variables, orders: Orders, time_table: bool) -> None:
    resources, events, engine = variables.instance.resources, variables.events, variables.engine
    tasks: list[list[tuple[Term, Term, Term]]] = [[] for _ in resources]
    # Real work shorter than a tick may round down to nothing. Generated clauses see to it.
    brief = {
        index
        for index, job in enumerate(variables.instance.jobs if variables.instance.real_time else ())
        if any(option.uses and not option.least for option in job.options)
    }
    for job, key, demand, _ in amounts(variables, "uses"):
        if job not in brief:
            tasks[key].append((events[2 * job], events[2 * job + 1], demand))
    for resource, users in zip(resources, tasks, strict=True):
        if resource.lead:
            users = [(shifted(start, -resource.lead), end, demand) for start, end, demand in users]
        if users and time_table:
            engine.add(Resource(engine, users, resource.capacity))
        if len(users) <= MOST_PAIRED_TASKS:
            orders.add_resource(users, resource.capacity.highest)


def post_stocks(variables: Variables) -> None:
    stocks, events, engine = variables.instance.stocks, variables.events, variables.engine
    changes: list[list[tuple[Term, Term]]] = [[] for _ in stocks]
    signs: list[set[bool]] = [set() for _ in stocks]
    for at_end, field in enumerate(("at_start", "at_end")):
        for job, key, amount, sign in amounts(variables, field):
            changes[key].append((events[2 * job + at_end], amount))
            signs[key].add(sign > 0)
    for index, (stock, own, gains) in enumerate(zip(stocks, changes, signs, strict=True)):
        for floor, flipped in ((stock.floor, False), (-stock.ceiling, True)):
            if floor == -NEVER or index in variables.instance.ramped:
                continue
            signed = [(time, minus(amount)) for time, amount in own] if flipped else own
            if (not flipped) in gains:
                engine.add(Stock(engine, signed, floor))
            else:
                # Nothing replenishes it, so only the total counts.
                engine.add(Linear(engine, [(-1, amount) for _, amount in signed], -floor))

"""States the resources and the stocks."""

from __future__ import annotations

from csched._core.propagators.linear import Linear
from csched._core.propagators.orders import Orders
from csched._core.propagators.resource import Resource
from csched._core.propagators.stock import Stock
from csched.encoding.instance import NEVER, Amounts
from csched.search.learn.variables import Term, Variables, minus, shifted

# Past this many tasks on a resource, orders for its pairs cost more than they bring.
MOST_PAIRED_TASKS = 200


def _amounts(
    variables: Variables, index: int, tables: list[Amounts]
) -> list[tuple[int, Term, int]]:
    """(resource or stock, amount, its sign) from what each of a job's options holds."""
    by_option = [dict(table) for table in tables]
    signs = {key: amount for table in tables for key, amount in table}
    return [
        (key, variables.value(index, [table.get(key, 0) for table in by_option]), sign)
        for key, sign in signs.items()
    ]


def post_resources(variables: Variables, orders: Orders, time_table: bool) -> None:
    resources, events, engine = variables.instance.resources, variables.events, variables.engine
    tasks: list[list[tuple[Term, Term, Term]]] = [[] for _ in resources]
    for index, job in enumerate(variables.instance.jobs):
        start, end, options = events[2 * index], events[2 * index + 1], job.options
        # Real work shorter than a tick may round down to nothing. Generated clauses see to it.
        if variables.instance.real_time and any(o.uses and not o.least for o in options):
            continue
        if len(options) == 1 and not job.optional:
            for key, amount in options[0].uses:
                tasks[key].append((start, end, (0, amount)))
        else:
            for key, demand, _ in _amounts(variables, index, [o.uses for o in options]):
                tasks[key].append((start, end, demand))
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
    for index, job in enumerate(variables.instance.jobs):
        sides = [o.at_start for o in job.options], [o.at_end for o in job.options]
        for time, tables in zip(events[2 * index : 2 * index + 2], sides, strict=True):
            if len(tables) == 1 and not job.optional:
                amounts = [(key, (0, amount), amount) for key, amount in tables[0]]
            else:
                amounts = _amounts(variables, index, tables)
            for key, amount, sign in amounts:
                changes[key].append((time, amount))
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

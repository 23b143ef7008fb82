"""States the resources and the stocks."""

from __future__ import annotations

from csched._core.propagators.linear import Linear
from csched._core.propagators.orders import Orders
from csched._core.propagators.resource import Resource
from csched._core.propagators.stock import Stock
from csched.encoding.amounts import LARGEST_SUM
from csched.encoding.instance import NEVER, Amounts
from csched.search.disjunctions import floors
from csched.search.learn.variables import Term, Variables, minus, shifted

# Past this many tasks on a resource, orders for its pairs cost more than they bring.
MOST_PAIRED_TASKS = 200
_BUDGET_STEPS = 16  # how finely budgets of different sizes are weighed against each other


def _amounts(variables: Variables, index: int, tables: list[Amounts]) -> list[tuple[int, Term]]:
    """(resource or stock, amount) from what each of a job's options holds."""
    by_option = [dict(table) for table in tables]
    return [
        (key, variables.value(index, [table.get(key, 0) for table in by_option]))
        for key in {key: None for table in by_option for key in table}
    ]


def post_resources(variables: Variables, orders: Orders, time_table: bool) -> None:
    resources, events, engine = variables.instance.resources, variables.events, variables.engine
    tasks: list[list[tuple[Term, Term, Term]]] = [[] for _ in resources]
    real_time = variables.instance.real_time
    for index, job in enumerate(variables.instance.jobs):
        start, end, options = events[2 * index], events[2 * index + 1], job.options
        # Real work shorter than a tick may round down to nothing. Generated clauses see to it.
        if real_time and any(o.uses and not o.least for o in options):
            continue
        if len(options) == 1 and not job.optional:
            for key, amount in options[0].uses:
                tasks[key].append((start, end, (0, amount)))
        else:
            for key, demand in _amounts(variables, index, [o.uses for o in options]):
                tasks[key].append((start, end, demand))
    for resource, users in zip(resources, tasks, strict=True):
        if resource.lead:
            users = [(shifted(start, -resource.lead), end, demand) for start, end, demand in users]
        if users and time_table:
            engine.add(Resource(engine, users, resource.capacity))
        if len(users) <= MOST_PAIRED_TASKS:
            orders.add_resource(users, resource.capacity.highest)


def post_stocks(variables: Variables) -> None:
    instance, events, engine = variables.instance, variables.events, variables.engine
    changes: list[list[tuple[Term, Term]]] = [[] for _ in instance.stocks]
    for index, job in enumerate(instance.jobs):
        start, end, options = events[2 * index], events[2 * index + 1], job.options
        if len(options) == 1 and not job.optional:
            for key, amount in options[0].at_start:
                changes[key].append((start, (0, amount)))
            for key, amount in options[0].at_end:
                changes[key].append((end, (0, amount)))
            continue
        for key, term in _amounts(variables, index, [o.at_start for o in options]):
            changes[key].append((start, term))
        for key, term in _amounts(variables, index, [o.at_end for o in options]):
            changes[key].append((end, term))
    for index, (stock, own) in enumerate(zip(instance.stocks, changes, strict=True)):
        for sign, floor in () if index in instance.ramped else floors(stock):
            if any(engine.root_low(term if sign < 0 else minus(term)) < 0 for _, term in own):
                engine.add(Stock(engine, own, sign, floor))
            else:
                # Nothing replenishes it, so only the total counts.
                engine.add(Linear(engine, [(-sign, term) for _, term in own], -floor))


def post_joint_budget(variables: Variables) -> None:
    """Each of several budgets may look easy to keep while their weighted sum is not."""
    instance = variables.instance
    replenished = {key for job in instance.jobs for o in job.options for key, _ in o.at_end}
    budgets = {
        key: -stock.floor
        for key, stock in enumerate(instance.stocks)
        if -NEVER < stock.floor < 0 and key not in replenished and key not in instance.ramped
    }
    if len(budgets) < 2 or all(len(job.options) < 2 for job in instance.jobs):
        return
    unit = max(budgets.values())
    weights = {key: _BUDGET_STEPS * unit // budget for key, budget in budgets.items()}
    needs = [
        [-sum(weights.get(key, 0) * amount for key, amount in o.at_start) for o in job.options]
        for job in instance.jobs
    ]
    limit = sum(weights[key] * budget for key, budget in budgets.items())
    if limit + sum(max(own, default=0) for own in needs) < LARGEST_SUM:
        summands = [(1, variables.value(job, own)) for job, own in enumerate(needs)]
        variables.engine.add(Linear(variables.engine, summands, limit))

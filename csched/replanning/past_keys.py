"""The keys that rescheduling knows the past of.

The past is restated as work of the rest, which a new key would bind too. That could call a sound
past infeasible, so a key is refused until someone has decided what it means there.
"""

from __future__ import annotations

from csched.model.errors import UnsupportedError
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.records import LEAVE_START
from csched.planning.known_keys import BASIC_KEYS, STOCK_COSTS, KnownKeys, keys, named

_OF_PROBLEMS = keys(
    file="activities lags alternatives",
    unit="transfer_times",
    activity="count family release deadline due weight earliness_weight skip_cost modes",
    mode="duration unit setup cost uses consumes produces drains fills calendar interruptible",
    lag="from to type min max weight piped same_unit",
    objective="completion squared_lateness waiting",
)
PAST_KEYS = KnownKeys(keeps=BASIC_KEYS | STOCK_COSTS | _OF_PROBLEMS)


def ensure_known(problem: Problem | Plant) -> None:
    unknown = set(PAST_KEYS.unknown(problem))
    if isinstance(problem, Problem):
        unknown |= {("lag", "type") for lag in problem.lags if lag.type == LEAVE_START}
    else:
        modes = (mode for task in problem.tasks.values() for mode in task.modes)
        unknown |= {("task mode", "interruptible") for m in modes if m.rate and m.interruptible}
    for key in sorted(unknown):
        raise UnsupportedError(f"rescheduling cannot serve {named(*key)}. Solve it afresh")

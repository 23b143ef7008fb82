"""The keys that rescheduling knows the past of.

The past is restated as work of the rest, which a new key would bind too. That could call a sound
past infeasible, so a key is refused until someone has decided what it means there.
"""

from __future__ import annotations

from csched.model.errors import UnsupportedError
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.planning.known_keys import BASIC_KEYS, STOCK_COSTS, KnownKeys, keys, named

_OF_PROBLEMS = keys(
    file="activities lags alternatives",
    unit="transfer_times",
    activity="count family release deadline due weight earliness_weight skip_cost modes",
    mode="duration unit setup cost uses consumes produces drains fills calendar interruptible",
    lag="from to type min max weight piped same_unit",
    objective="completion squared_lateness waiting",
)
_PLANT_RULES = keys(
    file="swaps receipts",
    receipt="material amount time",
    unit="changeover_uses changeover_calendar cleaning load",
    cleaning="duration every_batches every_time",
    mode="hold size",
    task_mode="hold",
    resource="price",
    price="steps period",
)
PAST_KEYS = KnownKeys(keeps=BASIC_KEYS | STOCK_COSTS | _OF_PROBLEMS | _PLANT_RULES)


def ensure_known(problem: Problem | Plant) -> None:
    for key in sorted(PAST_KEYS.unknown(problem)):
        raise UnsupportedError(f"rescheduling cannot serve {named(*key)}. Solve it afresh")

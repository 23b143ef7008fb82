"""The keys whose past is known, to the checker and to rescheduling.

The past is restated as work of the rest, which a new key would bind too, and the rest is judged by
itself. So a key is refused until someone has decided what it means there.
"""

from __future__ import annotations

from csched.model.errors import UnsupportedError
from csched.model.known_keys import BASIC_KEYS, STOCK_COSTS, KnownKeys, keys, named
from csched.model.plant import Plant
from csched.model.problem import Problem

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

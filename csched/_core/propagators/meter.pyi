from csched._core.calendar import Calendar
from csched._core.engine.engine import Engine
from csched._core.engine.propagator import Propagator
from csched._core.tariff import Tariff

_Term = tuple[int, int]

def cheapest(
    tariff: Tariff, calendar: Calendar | None, least: int, preemptive: bool, start: int, latest: int
) -> int: ...

class Meter(Propagator):
    def __init__(
        self,
        engine: Engine,
        start: _Term,
        end: _Term,
        cost: _Term,
        condition: tuple[int, int],
        tariff: Tariff,
        calendar: Calendar | None,
        least: int,
        preemptive: bool,
    ) -> None: ...

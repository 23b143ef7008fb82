from collections.abc import Iterable, Mapping

from csched._core.calendar import Calendar
from csched._core.steps import Steps

_ByPair = Mapping[tuple[int, int], int]
_Amounts = Iterable[tuple[int, int]]

class FlatInstance:
    def __init__(
        self,
        machines: Iterable[tuple[int, int, _ByPair, _ByPair]],
        capacities: Iterable[Steps],
        reservoirs: Iterable[tuple[int, int]],
        weights: tuple[int, int],
        horizon: int,
    ) -> None: ...
    @property
    def is_dense(self) -> bool: ...
    def add_interval(
        self,
        family: int,
        release: int,
        deadline: int,
        due: int | None,
        weights: tuple[int, int, int, int],
        absence_cost: int | None,
    ) -> None: ...
    def add_mode(
        self,
        machine: int,
        least: int,
        most: int,
        setup: int,
        cost: int,
        release: int,
        calendar: Calendar | None,
        preemptive: bool,
        pulses: _Amounts,
        at_start: _Amounts,
        at_end: _Amounts,
    ) -> None: ...
    def add_lags(self, lags: Iterable[tuple[int, int, int]]) -> None: ...

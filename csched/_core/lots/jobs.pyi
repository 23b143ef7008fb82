from collections.abc import Iterable

from csched._core.lots.decoding import Decoder
from csched._core.lots.equipment import Equipment

class JobDecoder(Decoder):
    def __init__(
        self,
        equipment: Equipment,
        span: int,
        time_per_cost: float,
        intervals: int,
    ) -> None: ...
    def describe(
        self,
        index: int,
        modes: int,
        modes_end: int,
        dates: tuple[int, int, int],
        weights: tuple[float, float, float, float],
        changes: Iterable[tuple[int, float, bool]],
    ) -> None: ...
    def add_lags(self, lags: Iterable[tuple[int, int, int]]) -> None: ...
    def add_departure_lag(
        self, source: int, target: int, least: int, most: int, delays: int = -1
    ) -> None: ...
    def add_handover(self, source: int, target: int, at_departure: bool) -> None: ...
    def add_route(self, source: int, target: int, table: int) -> None: ...
    def add_routed_lag(self, source: int, target: int, least: int, delays: int) -> None: ...
    def set_arm(self, index: int, fork: int, arm: int, arms: int) -> None: ...
    def add_job(
        self,
        members: Iterable[int],
        family: int,
        absence_cost: float | None,
        most_lead: int,
        product: int = -1,
        date: int = 0,
    ) -> int: ...

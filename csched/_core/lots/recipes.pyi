from collections.abc import Iterable, Sequence

from csched._core.lots.decoding import Decoder
from csched._core.lots.equipment import Equipment

class Recipes(Decoder):
    def __init__(
        self, equipment: Equipment, span: int, time_per_cost: float, makespan: int = 0
    ) -> None: ...
    def add_task(
        self,
        modes: int,
        modes_end: int,
        inputs: Iterable[tuple[int, float]],
        outputs: Iterable[tuple[int, float, float, int]],
        least: Sequence[float],
        most: Sequence[float],
    ) -> int: ...
    def describe(
        self,
        commodity: int,
        makers: Sequence[int],
        takers: Sequence[int],
        depth: int,
        price: float,
        required: float,
        lack: float,
        lot: float,
        keep: float,
        room: Sequence[float],
        is_shunned: bool,
        is_recycled: bool,
    ) -> None: ...
    def add_portion(
        self,
        order: int,
        commodity: int,
        amount: float,
        most: float,
        cost_per_amount: float,
        dates: tuple[int, int, int],
        weights: tuple[float, float, float],
        kin: int,
        family: int,
        is_extra: bool,
        absence_cost: float | None,
        most_lead: int,
    ) -> int: ...
    def add_batch_for_stock(self, task: int, family: int) -> int: ...
    def add_inflow(self, number: int, commodity: int, amount: float, time: int) -> int: ...
    def add_downtime(
        self, number: int, place: int, length: int, release: int, deadline: int
    ) -> int: ...

from collections.abc import Iterable

from csched._core.calendar import Calendar
from csched._core.steps import Steps

class Equipment:
    def __init__(self, places: int, horizon: int) -> None: ...
    def add_changeovers(self, times: Iterable[int]) -> int: ...
    def add_unit(self, ready: int, last_family: int, families: int, changeovers: int) -> int: ...
    def add_resource(self, capacity: Steps) -> int: ...
    def add_reservoir(self, initial: float, ceiling: float) -> int: ...
    def add_vessel(self, initial: float, capacity: float, cost: float) -> int: ...
    def add_table(self, banned: Iterable[tuple[int, int]]) -> int: ...
    def set_pipes(self, table: int) -> None: ...
    def add_material(
        self,
        reservoirs: Iterable[int],
        vessels: Iterable[int] = (),
        quarantine: int = 0,
        shelf_life: int | None = None,
        may_mix: bool = True,
        may_split: bool = True,
        is_traced: bool = False,
        routes: int = -1,
    ) -> int: ...
    def add_option(
        self,
        unit: int,
        family: int,
        setup: int,
        release: int,
        calendar: Calendar | None,
        is_interruptible: bool,
        length: int,
        flex: int,
        cost: float,
        uses: Iterable[tuple[int, int, float]],
    ) -> int: ...
    def size_option(
        self, index: int, least: float, most: float, per_amount: float, cost_per_amount: float
    ) -> None: ...
    def make_run(self, index: int, shortest: int, longest: int, slowest: float) -> None: ...

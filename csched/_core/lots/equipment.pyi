from collections.abc import Iterable, Sequence

from csched._core.calendar import Calendar
from csched._core.steps import Steps

class Equipment:
    has_bans: bool
    has_resets: bool
    has_holds: bool
    has_loads: bool
    price_cycle: int
    usual_cost: float
    def __init__(self, places: int, horizon: int) -> None: ...
    def add_transitions(self, times: Iterable[int], costs: Sequence[float]) -> int: ...
    def add_machine(
        self, ready: int, initial_family: int, families: int, transitions: int
    ) -> int: ...
    def place_transitions(
        self, machine: int, mode: int, reset: tuple[int, int, int, float, int, int] | None = None
    ) -> None: ...
    def run_loads(self, machine: int, capacity: int) -> None: ...
    def add_cumulative(self, capacity: Steps) -> int: ...
    def add_reservoir(
        self,
        initial: float,
        ceiling: float,
        holding: float = 0,
        safety: float = 0,
        shortage: float = 0,
    ) -> int: ...
    def add_buffer(self, initial: float, capacity: float, cost: float) -> int: ...
    def add_table(self, banned: Iterable[tuple[int, int]]) -> int: ...
    def add_delays(self, delays: Iterable[tuple[tuple[int, int], int]]) -> int: ...
    def set_pipes(self, table: int) -> None: ...
    def add_commodity(
        self,
        reservoirs: Iterable[int],
        buffers: Iterable[int] = (),
        least_age: int = 0,
        most_age: int | None = None,
        may_mix: bool = True,
        may_split: bool = True,
        is_traced: bool = False,
        routes: int = -1,
        in_turn: bool = False,
        is_handed_over: bool = False,
    ) -> int: ...
    def add_mode(
        self,
        machine: int,
        family: int,
        setup: int,
        release: int,
        calendar: Calendar | None,
        is_preemptive: bool,
        length: int,
        flex: int,
        cost: float,
        pulses: Iterable[tuple[int, int, float]],
    ) -> int: ...
    def hold_mode(self, index: int, hold: int) -> None: ...
    def load_mode(self, index: int, family: int, size: int) -> None: ...
    def meter_mode(
        self, index: int, meters: Iterable[tuple[Steps, float, float, bool]]
    ) -> None: ...
    def size_mode(
        self, index: int, least: float, most: float, per_amount: float, cost_per_amount: float
    ) -> None: ...
    def make_run(self, index: int, shortest: int, longest: int, slowest: float) -> None: ...

from collections.abc import Sequence

from csched._core.construct.flat import FlatInstance

class Lagrangian:
    def __init__(
        self,
        flat: FlatInstance,
        shift: int,
        buckets: int,
        earliest: Sequence[int],
        leads: Sequence[int],
        order: Sequence[int],
        successors: Sequence[int],
        lags: Sequence[int],
    ) -> None: ...
    @property
    def bound(self) -> float: ...
    @property
    def work(self) -> int: ...
    def search(self, work: int, target: float) -> bool: ...

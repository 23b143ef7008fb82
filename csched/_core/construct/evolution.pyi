from collections.abc import Sequence

from csched._core.construct.flat import FlatInstance
from csched._core.construct.heuristic import Heuristic

class Evolution(Heuristic):
    def __init__(
        self, flat: FlatInstance, seed: int, levels: Sequence[int], first_round: int
    ) -> None: ...
    @property
    def rounds(self) -> int: ...

from collections.abc import Sequence

from csched._core.construct.flat import FlatInstance

_Operation = tuple[int, int, int, bool, Sequence[tuple[int, int, int]]]

class Jobs:
    def __init__(self, flat: FlatInstance, holds: Sequence[int], penalty: int) -> None: ...
    def add_job(self, operations: Sequence[_Operation]) -> None: ...

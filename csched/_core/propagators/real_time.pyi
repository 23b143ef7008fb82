from collections.abc import Iterable

from csched._core.engine.engine import Engine
from csched._core.engine.propagator import Propagator

_Lit = tuple[int, int]
_Term = tuple[int, int]
_Operation = tuple[_Term, int, float, _Lit, _Lit]

class RealTime(Propagator):
    cutoff: float
    @property
    def stalled(self) -> bool: ...
    def __init__(
        self,
        engine: Engine,
        times: list[tuple[int, _Term]],
        integers: list[tuple[int, _Term]],
        checkpoints: Iterable[tuple[_Term, float, _Lit, list[_Operation]]],
    ) -> None: ...
    def time_of(self, item: _Term) -> float: ...

from collections.abc import Iterable

from csched._core.engine.engine import Engine
from csched._core.engine.propagator import Propagator

_Lit = tuple[int, int]
_Term = tuple[int, int]

class Ramps(Propagator):
    def __init__(
        self, engine: Engine, operations: Iterable[tuple[_Term, _Lit, int, float]], least: float
    ) -> None: ...

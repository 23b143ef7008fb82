from collections.abc import Iterable

from csched._core.engine.engine import Engine
from csched._core.engine.propagator import Propagator

_Term = tuple[int, int]

class Timing(Propagator):
    def __init__(
        self, engine: Engine, objective: _Term, summands: Iterable[tuple[int, _Term]]
    ) -> None: ...

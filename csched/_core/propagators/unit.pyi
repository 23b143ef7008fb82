from collections.abc import Iterable

from csched._core.engine.engine import Engine
from csched._core.engine.propagator import Propagator

_Lit = tuple[int, int]
_Term = tuple[int, int]

class Unit(Propagator):
    def __init__(
        self,
        engine: Engine,
        tasks: Iterable[tuple[_Term, _Term, _Lit, int]],
        before: Iterable[Iterable[_Lit]] = (),
        overload_only: bool = False,
    ) -> None: ...

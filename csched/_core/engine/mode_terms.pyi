from collections.abc import Iterable, Sequence

from csched._core.engine.engine import Engine

_Pair = tuple[int, int]

class ModeTerms:
    def __init__(
        self, engine: Engine, choices: list[Sequence[_Pair]], present: list[_Pair]
    ) -> None: ...
    def value(self, interval: int, values: Sequence[int], if_absent: int = 0) -> _Pair: ...
    def amounts(
        self, interval: int, tables: Sequence[Iterable[_Pair]]
    ) -> list[tuple[int, _Pair]]: ...

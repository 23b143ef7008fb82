from collections.abc import Mapping, Sequence

class PeriodProgram:
    def __init__(
        self,
        modes: Sequence[Mapping[str, float]],
        flows: Sequence[Sequence[tuple[float, int]]],
        transitions: Sequence[Sequence[tuple[float, float]]],
        pulses: Sequence[Sequence[float]],
        epochs: Sequence[tuple[float, Sequence[bool], Sequence[float]]],
        limits: Sequence[tuple[float, float, float]],
        jumps: Sequence[Mapping[str, float]],
        span_weight: float,
        penalty: float,
        room: int,
    ) -> None: ...

from collections.abc import Mapping, Sequence

class Network:
    def __init__(
        self,
        modes: Sequence[Mapping[str, float]],
        given: int,
        effects: Sequence[Mapping[str, float]],
        marks: Sequence[Mapping[str, float]],
        spares: Sequence[float],
        machines: Sequence[Mapping[str, float]],
        transitions: Sequence[tuple[float, float]],
        calendars: Sequence[Sequence[tuple[float, float]]],
        suppliers: Sequence[Sequence[int]],
        horizon: float,
        weights: tuple[float, float, float],
    ) -> None: ...

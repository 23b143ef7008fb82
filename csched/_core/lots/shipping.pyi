from collections.abc import Iterable

class Shipping:
    def __init__(
        self,
        corners: Iterable[tuple[float, float, float]],
        low: float,
        high: float,
        holding: float,
        safety: float,
        shortage: float,
    ) -> None: ...
    def retime(
        self, orders: Iterable[tuple[float, float, float, float, float, float, float]]
    ) -> list[float]: ...

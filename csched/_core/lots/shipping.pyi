from collections.abc import Iterable

class Shipping:
    def __init__(
        self,
        low: float = ...,
        high: float = ...,
        holding: float = ...,
        safety: float = ...,
        shortage: float = ...,
    ) -> None: ...
    def retime(
        self,
        corners: Iterable[tuple[float, float, float]],
        orders: Iterable[tuple[float, float, float, float, float, float, float]],
    ) -> list[float]: ...

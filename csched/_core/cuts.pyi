from collections.abc import Iterable

def light_cuts(
    size: int, edges: Iterable[tuple[int, int, float]], limit: float
) -> list[list[int]]: ...

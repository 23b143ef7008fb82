from collections.abc import Iterable

def cheapest_times(
    costs: Iterable[int],
    least: Iterable[int],
    most: Iterable[int],
    sources: Iterable[int],
    targets: Iterable[int],
    weights: Iterable[int],
) -> list[int] | None: ...

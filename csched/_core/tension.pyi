from collections.abc import Sequence

def cheapest_times(
    costs: Sequence[int],
    least: Sequence[int],
    most: Sequence[int],
    sources: Sequence[int],
    targets: Sequence[int],
    weights: Sequence[int],
) -> list[int] | None: ...

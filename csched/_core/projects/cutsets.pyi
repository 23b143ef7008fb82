from collections.abc import Sequence

def search_cutsets(
    lengths: list[int],
    pulses: list[tuple[tuple[int, int], ...]],
    capacities: list[int],
    arcs: Sequence[tuple[int, int, int]],
    limit: int,
    work: int,
) -> tuple[bool, list[int] | None] | None: ...

from collections.abc import Sequence

def search_forbidden_sets(
    lengths: list[int],
    pulses: list[tuple[tuple[int, int], ...]],
    capacities: list[int],
    arcs: Sequence[tuple[int, int, int]],
    releases: list[int],
    deadlines: list[int],
    limit: int,
    work: int,
) -> tuple[bool, list[int] | None]: ...

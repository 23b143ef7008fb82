from collections.abc import Sequence

def serial_schedule(
    lengths: list[int],
    releases: list[int],
    pulses: list[tuple[tuple[int, int], ...]],
    capacities: list[int],
    arcs: Sequence[tuple[int, int, int]],
    passes: int,
) -> tuple[int, int, list[int]] | None: ...

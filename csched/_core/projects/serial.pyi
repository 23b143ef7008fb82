from collections.abc import Sequence

def serial_schedule(
    lengths: list[int],
    pulses: list[tuple[tuple[int, int], ...]],
    capacities: list[int],
    arcs: Sequence[tuple[int, int, int]],
    releases: list[int],
    passes: int,
) -> tuple[int, list[int]] | None: ...

from collections.abc import Iterable

from csched._core.steps import Steps

def first_overload(
    starts: Iterable[int],
    ends: Iterable[int],
    demands: Iterable[int],
    capacity: Steps,
    fine: int = 1,
) -> tuple[int, list[int]] | None: ...

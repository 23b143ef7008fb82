from collections.abc import Sequence

from csched._core.steps import Steps

def first_overload(
    start_list: Sequence[int],
    end_list: Sequence[int],
    demand_list: Sequence[int],
    capacity: Steps,
    fine: int = 1,
) -> tuple[int, list[int]] | None: ...

from collections.abc import Sequence

def first_violation(
    start_list: Sequence[int],
    end_list: Sequence[int],
    amount_list: Sequence[int],
    initial: int,
    low: int,
    high: int,
) -> tuple[int, bool, bool] | None: ...

from collections.abc import Iterable

def first_violation(
    starts: Iterable[int],
    ends: Iterable[int],
    amounts: Iterable[int],
    initial: int,
    low: int,
    high: int,
) -> tuple[int, bool, bool] | None: ...

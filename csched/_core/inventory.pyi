from collections.abc import Iterable

def first_violation(
    times: Iterable[int], amounts: Iterable[int], initial: int, low: int, high: int
) -> tuple[int, int] | None: ...

from collections.abc import Sequence

class Steps:
    period: int
    repeat_from: int
    lowest: int
    highest: int
    def __init__(
        self, times: Sequence[int], levels: Sequence[int], period: int = 0, repeat_from: int = 0
    ) -> None: ...
    @property
    def last_change(self) -> int: ...
    def piece(self, time: int) -> tuple[int, int, int]: ...

"""The gaps that a unit needs between two jobs: as neighbours, and at any distance."""

from __future__ import annotations

from csched.encoding.instance import Instance, Unit

Kind = tuple[int, int]  # (family, setup): all that a gap depends on
_PLAIN_PYTHON_LIMIT = 16


class Gaps:
    """Rows and columns are kinds; the last row stands for the time at which the unit is ready."""

    def __init__(self, unit: Unit, shortest: dict[Kind, int]) -> None:
        """`shortest` has the least length of each kind."""
        self.index = {kind: index for index, kind in enumerate(shortest)}
        self.families = [family for family, _ in shortest] + [unit.last_family]
        table = unit.changeovers
        self.direct = [
            [table.get((before, family), 0) + setup for family, setup in shortest]
            for before in self.families
        ]
        # A detour over other jobs can be shorter than a changeover.
        self.least = (
            _closure(self.direct, list(shortest.values())) if table and shortest else self.direct
        )
        self.exact = self.least == self.direct
        # Times do not tell the order of zero-length jobs, and here the order matters.
        self.has_ties = not all(shortest.values()) and any(map(any, self.direct))


def unit_gaps(instance: Instance, index: int) -> Gaps:
    shortest: dict[Kind, int] = {}
    for job in instance.jobs:
        for option in job.options:
            if option.unit == index:
                kind = job.family, option.setup
                shortest[kind] = min(option.least, shortest.get(kind, option.least))
    return Gaps(instance.units[index], shortest)


def _closure(direct: list[list[int]], lengths: list[int]) -> list[list[int]]:
    if max(map(max, direct)) <= 2 * min(map(min, direct)) + min(lengths):
        return direct
    if len(lengths) > _PLAIN_PYTHON_LIMIT:
        import numpy as np

        matrix = np.array(direct, dtype=np.int64)
        for via, length in enumerate(lengths):
            np.minimum(matrix, matrix[:, via, None] + (matrix[via] + length), out=matrix)
        return list(matrix.tolist())
    least = direct
    for via, length in enumerate(lengths):
        onward = least[via]
        least = [
            [min(gap, row[via] + length + rest) for gap, rest in zip(row, onward, strict=True)]
            for row in least
        ]
    return least

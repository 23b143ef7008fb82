"""Hypothesis strategies for your own property tests. They need the extra "testing"."""

from __future__ import annotations

from typing import cast

from csched.model.errors import needing_extra
from csched.model.parse import from_dict
from csched.model.plant import Plant
from csched.model.problem import Problem

with needing_extra("testing"):
    from hypothesis.errors import InvalidArgument
    from hypothesis.strategies import SearchStrategy, composite

    from csched.testing import plant_data, problem_data, rule_data

__all__ = ["plants", "problems"]


def problems(
    *, min_size: int = 1, max_size: int = 4, flows: bool = False
) -> SearchStrategy[Problem]:
    """Problems of so many activities, copies included. Some are infeasible."""
    if not 1 <= min_size <= max_size:
        raise InvalidArgument(f"expected 1 <= min_size <= max_size, found {min_size}, {max_size}")
    if flows:
        data = problem_data.flow_problems(min_size, max_size)
    else:
        shape = min_size, max_size, max(8, 3 * max_size)
        data = problem_data.problems(*shape) | problem_data.problems(*shape, ranked=True)
        data |= composite(rule_data.ruled_problem)(*shape)
    return cast("SearchStrategy[Problem]", data.map(from_dict))


def plants() -> SearchStrategy[Plant]:
    """Plants of three or four tasks, with one or two orders. Some are infeasible."""
    data = plant_data.plants() | plant_data.ruled_plants()
    return cast("SearchStrategy[Plant]", data.map(from_dict))

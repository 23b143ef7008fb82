"""PyJobShop's models as problems. Its records are read by their fields, so it is never imported."""

from __future__ import annotations

from typing import Any

from csched.model.problem import Problem


def from_pyjobshop(data: Any) -> Problem:
    """A PyJobShop `ProblemData`, or a `Model`, as a problem with the same optimum.

    The tasks are its first activities, in their order and with their modes in order.
    What csched cannot express is an `UnsupportedError` that names it.
    """
    from csched.formats.pyjobshop.reading import problem_of

    return problem_of(data)

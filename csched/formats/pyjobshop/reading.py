"""From PyJobShop's records to a validated problem."""

from __future__ import annotations

from typing import Any

from csched.formats.pyjobshop.constraints import state_constraints
from csched.formats.pyjobshop.jobs import state_objective
from csched.formats.pyjobshop.known_fields import ensure_known, kind_of
from csched.formats.pyjobshop.tasks import end_with_the_work, state_tasks
from csched.formats.pyjobshop.translation import Translation
from csched.model import parse
from csched.model.problem import Problem


def problem_of(data: Any) -> Problem:
    if kind_of(data) == "Model":
        data = data.data()
    if kind_of(data) != "ProblemData":
        raise TypeError(f"expected PyJobShop's ProblemData or Model, found {type(data).__name__}")
    ensure_known(data)
    translation = Translation(data)
    state_tasks(translation)
    state_constraints(translation)
    state_objective(translation)
    end_with_the_work(translation)
    problem = parse.from_dict(translation.finished())
    assert isinstance(problem, Problem)
    return problem

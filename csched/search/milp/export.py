"""The program as an LP or MPS file, for another solver."""

from __future__ import annotations

import tempfile
from pathlib import Path

import highspy

from csched.encoding.encode import encode
from csched.model.problem import Problem
from csched.search.milp.formulation import Formulation


def program_text(problem: Problem, suffix: str) -> str:
    """Times are in ticks, and the objective is in the file's own units."""
    instance = encode(problem)
    highs = Formulation(instance, float(instance.worth)).program.highs
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"program{suffix}")
        if highs.writeModel(str(path)) == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS could not write the program")
        return path.read_text()

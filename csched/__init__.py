"""csched schedules process plants. The names listed here are its whole public interface."""

from csched._version import __version__
from csched.batch.running import CaseResult, solve_many
from csched.checking.judge import check
from csched.checking.placed import Violation
from csched.formats.files import from_dict, read
from csched.formats.output import write
from csched.formats.pyjobshop import from_pyjobshop
from csched.model.builder import Model
from csched.model.errors import InputError, InputWarning, UnsupportedError
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.promise import Promise
from csched.model.result import Result, ScheduledActivity
from csched.showing import plot, write_report
from csched.solving import batch_problem, promise, reschedule, solve

__all__ = [
    "CaseResult",
    "InputError",
    "InputWarning",
    "Model",
    "Plan",
    "Plant",
    "Problem",
    "Promise",
    "Result",
    "ScheduledActivity",
    "UnsupportedError",
    "Violation",
    "__version__",
    "batch_problem",
    "check",
    "from_dict",
    "from_pyjobshop",
    "plot",
    "promise",
    "read",
    "reschedule",
    "solve",
    "solve_many",
    "write",
    "write_report",
]

"""Solves a range of problems under data/failing_new.cpp, and prints its counts."""

import ctypes
import os

import csched
from benchmarks.large_problems import families_on_lines, staged_plant
from csched.formats.shops import parse_job_shop
from tests.support import ROOT, job_shop, rule_cases


def count(name):
    return ctypes.c_int.in_dll(ctypes.CDLL(os.environ["LD_PRELOAD"]), name).value


def solve(problem, method, work):
    try:
        csched.solve(problem, method=method, workers=1, work_limit=work, time_limit=None)
    except csched.UnsupportedError:
        pass
    except MemoryError:
        os._exit(0)
    if count("is_copy"):
        os._exit(1)


if __name__ == "__main__":
    for case in rule_cases():
        for method in ("auto", "branch", "rules"):
            solve(csched.from_dict(case["problem"]), method, 0.01)
    for data in (
        parse_job_shop(job_shop(12)),
        staged_plant(150, 1),
        families_on_lines(200, 2, 8, 1)[0],
    ):
        solve(csched.from_dict(data), "auto", 0.2)
    for name in ("syrup", "batch-plant"):
        solve(csched.read(ROOT / f"examples/{name}.yaml"), "auto", 0.2)
    print(count("places"), count("mishandled"))

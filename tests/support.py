"""Paths and helpers that several test modules share."""

import json
from pathlib import Path

import pytest
import yaml

import csched
from csched._core.engine.engine import IS_CHECKED

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is not there")
fast_build_only = pytest.mark.skipif(IS_CHECKED, reason="too large for the checked build")
checked_build_only = pytest.mark.skipif(not IS_CHECKED, reason="needs the checked build")


def rule_cases(section="activities"):
    cases = yaml.safe_load((ROOT / "tests/data/rules.yaml").read_text())
    return [case for case in cases if section in case["problem"]]


def generated_cases(name):
    lines = (SHARED / f"cases/generated/{name}.jsonl").read_text().splitlines()
    return [json.loads(line) for line in lines]


def solve(data, **options):
    return csched.solve(csched.from_dict(data), **{"time_limit": 120, "workers": 1, **options})


def outcome(result):
    """The proved optimum, or "infeasible"."""
    assert result.status in ("optimal", "infeasible"), result
    return "infeasible" if result.objective is None else pytest.approx(result.objective, abs=1e-4)


def optimum(data, **options):
    result = solve(data, **options)
    assert result.status in ("optimal", "infeasible"), result
    return "infeasible" if result.objective is None else result.objective


def assert_consistent(result, expected):
    """Whatever the result claims agrees with the true optimum."""
    if expected == "infeasible":
        assert result.objective is None
        return
    assert result.status != "infeasible"
    assert result.objective is None or result.objective >= expected - 1e-4
    assert result.bound is None or result.bound <= expected + 1e-4

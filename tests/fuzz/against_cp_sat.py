"""Random problems, solved by csched and by CP-SAT. Where they disagree the checker decides.

Usage: python -m tests.fuzz.against_cp_sat SECONDS
"""

import json
import sys
import time
import warnings
from collections import Counter

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import csched
from benchmarks.cpsat import Peer
from csched._core.engine.engine import IS_CHECKED
from csched.checking.judge import judge
from csched.testing.problem_data import problems
from csched.testing.rule_data import ruled_problems
from tests.brute_force import BruteForce
from tests.support import assert_consistent, outcome

SIZES = [problems(1, 4), problems(5, 8, 32), problems(5, 8, 48), problems(9, 14, 96)]
SIZES += [ruled_problems(1, 4), ruled_problems(5, 8, 32), ruled_problems(9, 12, 96)]
METHODS = st.sampled_from(["auto", "auto", "learn", "learn", "branch", "rules"])


def contradicts(claim, found):
    """Whether a schedule that was found refutes a result's claim."""
    if found.objective is None:
        return False
    is_past_bound = claim.bound is not None and claim.bound > found.objective + 1e-6
    return claim.status == "infeasible" or is_past_bound


def compare(data, method, workers):
    problem = csched.from_dict(data)
    seconds = 3 if method in ("auto", "learn") else 0.1
    try:
        ours = csched.solve(problem, method=method, workers=workers, time_limit=seconds)
    except csched.UnsupportedError:
        assert method in ("branch", "rules")
        return "refused"
    assert ours.objective is None or csched.check(problem, ours) == []
    try:
        theirs = Peer(problem).solve(time_limit=2, workers=1)
    except csched.UnsupportedError:
        return "CP-SAT refused"
    faults = judge(problem, theirs.activities, theirs.changeovers).violations
    assert theirs.objective is None or faults == []
    assert not contradicts(ours, theirs), (ours, theirs)
    # The peer shares the encoder, and brute force shares nothing.
    if data["horizon"] <= 8:
        expected = BruteForce(data).optimum()[0]
        # A heuristic may miss a schedule. The brute force's own net counts how often.
        assert_consistent(ours, expected, may_find_none=method == "rules")
        assert ours.status != "optimal" or outcome(ours) == expected
    return "CP-SAT is wrong" if contradicts(theirs, ours) else ours.status


def main(seconds):
    warnings.simplefilter("ignore", csched.InputWarning)
    counts, end = Counter(), time.monotonic() + seconds

    @settings(
        max_examples=200, deadline=None, database=None, derandomize=False,
        phases=[Phase.generate], suppress_health_check=list(HealthCheck),
    )  # fmt: skip
    @given(st.one_of(SIZES), METHODS, st.integers(1, 2))
    def some(data, method, workers):
        try:
            counts[compare(data, method, workers)] += 1
        except Exception as error:
            counts["FAULT"] += 1
            print(repr(error), method, workers, json.dumps(data), flush=True)

    while time.monotonic() < end:
        some()
    print("checked build:" if IS_CHECKED else "fast build:", dict(counts))
    return bool(counts["FAULT"])


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1])))

"""CBC and GLPK solve exported programs to csched's optimum."""

import re
import shutil
import subprocess

import pytest
from hypothesis import assume, given, settings

import csched
from csched.cli import main
from csched.testing.problem_data import LINEAR_TERMS, problems
from tests.support import job_shop, optimum, rule_cases, unsanitized_only

pytestmark = [
    unsanitized_only,
    pytest.mark.filterwarnings("ignore::csched.InputWarning"),
    pytest.mark.skipif(
        not (shutil.which("cbc") and shutil.which("glpsol")), reason="needs CBC and GLPK"
    ),
]


def by_cbc(program, answer):
    log = subprocess.run(["cbc", program, "solve", "solution", answer], capture_output=True).stdout
    assert not re.search(rb"###(?!.*Variable x_)|Bad image|No match|[1-9]\d* errors", log), (
        log.decode()
    )
    verdict, _, value = answer.read_text().partition("\n")[0].partition(" - objective value")
    return {"Optimal": float(value), "Infeasible": "infeasible"}[
        verdict.removeprefix("Integer ").capitalize()
    ]


def by_glpk(program, answer):
    kind = "--lp" if program.suffix == ".lp" else "--freemps"
    log = subprocess.run(["glpsol", kind, program, "-w", answer], capture_output=True).stdout
    if re.search(rb"HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION", log):
        return "infeasible"
    assert b"OPTIMAL" in log, log.decode()
    return float(re.search(r"^s .* (\S+)$", answer.read_text(), re.MULTILINE)[1])


def assert_others_agree(data, folder):
    """False if the program cannot state the problem."""
    csched.write(csched.from_dict(data), folder / "p.json")
    expected = optimum(data)
    if expected != "infeasible":
        expected = pytest.approx(expected, abs=1e-7)
    for program in (folder / "p.lp", folder / "p.mps"):
        if main(["convert", str(folder / "p.json"), str(program)]):
            with pytest.raises(csched.UnsupportedError):
                optimum(data, method="milp")
            return False
        for solver in (by_cbc, by_glpk):
            (answer := folder / "answer.txt").unlink(missing_ok=True)
            found = solver(program, answer)
            assert found == expected, (solver, program.name)
    return True


def test_each_rule(tmp_path):
    assert sum(assert_others_agree(case["problem"], tmp_path) for case in rule_cases()) >= 9


ON_ONE_UNIT = {name: {"duration": 1.5 + k, "unit": "u", "due": 2} for k, name in enumerate("abc")}
EDGES = {
    "no activities": {"activities": {}},
    "nothing to minimise": {"objective": "cost", "activities": {"a": {"duration": 1}}},
    "no time at all": {"activities": {"a": {"duration": 0}}},
    "no mode fits": {"resources": {"r": 1}, "activities": {"a": {"duration": 1, "uses": {"r": 2}}}},
    "released after the horizon": {
        "horizon": 2,
        "activities": {"a": {"duration": 1, "release": 5}},
    },
    "a deadline before 0": {"activities": {"a": {"duration": 1, "deadline": -3}}},
    "a lag to itself": {
        "activities": {"a": {"duration": 1}},
        "lags": [{"from": "a", "to": "a", "type": "start-start", "min": 1}],
    },
    "negative costs": {"objective": "cost", "activities": {"a": {"duration": 1, "cost": -2.5}}},
    "long names and decimals": {
        "units": ["u"],
        "objective": {"max_tardiness": 0.123456789, "earliness": 3.3, "completion": 0.001},
        "activities": ON_ONE_UNIT,
    },
    "rows longer than a line": {
        "objective": "completion",
        "activities": {f"a{k}": {"duration": k} for k in range(120)},
    },
}


@pytest.mark.parametrize("name", EDGES)
def test_edges(tmp_path, name):
    assert assert_others_agree(EDGES[name], tmp_path)


@pytest.mark.parametrize("term", [term for term in LINEAR_TERMS if term != "changeover_time"])
def test_every_feature_with_each_term(tmp_path, term):
    slow = {"unit": ["u", "v"], "duration": [3, 4.5], "uses": {"crew": 1}, "cost": 1}
    quick = {"unit": "v", "duration": 1, "setup": 0.5, "uses": {"crew": 2}, "cost": 2.5}
    changeovers = {"A": {"B": 2}, "B": {"A": 1}}
    data = {
        "horizon": 14,
        "objective": {term: 1.5},
        "resources": {"crew": 2},
        "units": {
            "u": {"changeovers": changeovers, "last_family": "B", "connects_to": ["v"]},
            "v": {"setup": 1, "ready": 0.5},
        },
        "activities": {
            "a": {"family": "A", "count": 2, "due": 4, "weight": 2, "modes": [slow, quick]},
            "b": {"family": "B", "release": 2, "deadline": 11, "due": 13, "modes": [slow, quick]},
            "c": {"family": "B", "unit": ["u", "v"], "duration": 0, "due": 1},
        },
        "lags": [
            {"from": "a#1", "to": "b", "min": 0.5, "max": 6, "piped": True, "weight": 2},
            {"from": "a", "to": "c", "type": "start-start", "min": -1},
            {"from": "b", "to": "c", "type": "end-end", "same_unit": False},
            {"from": "a#2", "to": "b", "type": "start-end", "min": None, "max": 5},
        ],
    }
    assert optimum(data) > 0 and assert_others_agree(data, tmp_path)


def test_a_job_shop(tmp_path):
    (tmp_path / "p.jsp").write_text(job_shop(4))
    assert assert_others_agree(csched.read(tmp_path / "p.jsp").to_dict(), tmp_path)


@settings(max_examples=settings().max_examples // 6)
@given(problems(least=2, most=5, horizon=16, plain=True))
def test_random_problems(tmp_path_factory, data):
    assume(assert_others_agree(data, tmp_path_factory.mktemp("program")))

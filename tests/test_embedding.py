"""csched inside another program: callbacks, stops, limits, threads and logging."""

import logging
import pickle
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings

import csched
from csched.formats.shops import parse_job_shop
from csched.solvers.papers import rules
from csched.solvers.papers.branch.node import Node
from csched.testing import plants, problems
from tests.support import ROOT, fast_build_only, job_shop, python, rule_cases

HARD = csched.from_dict(parse_job_shop(job_shop(20)))
PAINT, JAM, SAUCE = (
    csched.read(ROOT / f"examples/{name}.yaml") for name in ("paint", "jam", "sauce-plant")
)
ENDLESS = [(HARD, method) for method in ("auto", "learn", "branch", "beam", "rules", "milp")]
ENDLESS += [(SAUCE, method) for method in ("auto", "decompose", "grid")]


@pytest.mark.parametrize("problem", [PAINT, JAM, HARD], ids=repr)
def test_the_callback_gets_ever_better_checked_schedules(problem):
    seen, stop, threads = [], threading.Event(), set()

    def on_schedule(result):
        seen.append(result)
        threads.add(threading.current_thread())
        if len(seen) == 3:
            stop.set()

    result = csched.solve(problem, on_schedule=on_schedule, stop=stop, workers=2)
    values = [item.objective for item in seen]
    assert values == sorted(set(values), reverse=True) and values[-1] == result.objective
    assert all(csched.check(problem, item) == [] for item in seen)
    assert threads == {threading.current_thread()}


@pytest.mark.parametrize("problem", [HARD, SAUCE], ids=repr)
def test_an_error_in_the_callback_reaches_the_caller(problem):
    with pytest.raises(ZeroDivisionError):
        csched.solve(problem, on_schedule=lambda _: 1 / 0, time_limit=None, workers=2)


@fast_build_only
@pytest.mark.parametrize("by", ["event", "Ctrl-C"])
@pytest.mark.parametrize(("problem", "method"), ENDLESS, ids=str)
def test_a_stop_ends_a_search_without_a_limit(problem, method, by):
    stop, seen = threading.Event(), []
    timer = threading.Timer(0.4, stop.set if by == "event" else lambda: signal.raise_signal(2))
    timer.start()
    result = csched.solve(
        problem, method=method, time_limit=None, workers=2, stop=stop, on_schedule=seen.append
    )
    timer.join()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert result.status == ("feasible" if seen else "unknown")
    assert not seen or (
        result.objective == seen[-1].objective and not csched.check(problem, result)
    )
    while threading.active_count() > len([t for t in threading.enumerate() if t.daemon]) + 1:
        time.sleep(0.01)


@pytest.mark.parametrize("problem", [HARD, SAUCE], ids=repr)
def test_limits_on_gap_and_memory(problem):
    result = csched.solve(problem, gap_limit=0.6, time_limit=None)
    assert result.status == "feasible" and 0 < result.gap <= 0.6
    result = csched.solve(problem, memory_limit=1, time_limit=None)
    assert result.status == "unknown" and "memory limit of 1 MB" in result.notes[0]


@pytest.mark.parametrize(
    "option", [{"gap_limit": 5}, {"memory_limit": -1}, {"stop": True}], ids=str
)
def test_bad_limits_are_refused(option):
    with pytest.raises(csched.InputError):
        csched.solve(PAINT, **option)


def test_eight_threads_give_the_optima_of_one():
    cases = [csched.from_dict(case["problem"]) for case in (*rule_cases(), *rule_cases("tasks"))]

    def answer(problem):
        result = csched.solve(problem, workers=2)
        return result.status, result.objective

    with ThreadPoolExecutor(8) as threads:
        assert list(threads.map(answer, cases * 2)) == list(map(answer, cases)) * 2


def test_it_logs_when_asked_and_is_silent_otherwise(caplog):
    with caplog.at_level(logging.INFO, "csched"):
        csched.solve(PAINT)
    assert "objective: 14.5" in caplog.messages[-1]
    code = (
        "import csched; [csched.solve(csched.read(f'examples/{n}.yaml')) for n in ('jam', 'syrup')]"
    )
    finished = python("-c", code, cwd=ROOT)
    assert (finished.returncode, finished.stdout, finished.stderr) == (0, "", "")


@settings(max_examples=30)
@given(problems() | plants())
def test_problems_and_results_can_be_pickled(problem):
    pair = problem, csched.solve(problem, time_limit=0.1, workers=1)
    assert pickle.loads(pickle.dumps(pair)) == pair


@pytest.mark.parametrize(
    ("library", "code", "extra"),
    [
        ("hypothesis", "import csched.testing", "testing"),
        ("distributed", "csched.solve_many([], executor='tcp://127.0.0.1:1')", "dask"),
        (
            "matplotlib",
            "p = csched.read('examples/jam.yaml'); csched.plot(p, csched.solve(p))",
            "plot",
        ),
    ],
)
def test_a_missing_extra_is_named(library, code, extra):
    finished = python(
        "-c", f"import sys, csched; sys.modules['{library}'] = None; {code}", cwd=ROOT
    )
    assert f'its extra "{extra}"' in finished.stderr


@pytest.mark.parametrize("method", ["branch", "beam"])
def test_a_stop_is_seen_while_the_root_of_the_tree_is_built(method, monkeypatch):
    stop, relaxed, relax = threading.Event(), [], Node._relax

    def stopping(node, index):
        relaxed.append(index)
        stop.set()
        return relax(node, index)

    monkeypatch.setattr(Node, "_relax", stopping)
    assert csched.solve(HARD, method=method, stop=stop).status == "unknown"
    assert 0 < len(relaxed) < len(HARD.activities) / 10


def test_a_stop_is_seen_while_the_heuristics_are_set_up(monkeypatch):
    stop = threading.Event()
    monkeypatch.setattr(rules.simple, "simple_bound", lambda _: stop.set() or 7)
    monkeypatch.setattr(
        rules, "PreparedInstance", lambda _: pytest.fail("it went on after the stop")
    )
    result = csched.solve(HARD, method="rules", stop=stop)
    assert (result.status, result.bound) == ("unknown", 7)

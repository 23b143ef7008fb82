"""Whatever fields of the core a rule writes, each method honours them or refuses."""

import math
import time
from copy import copy

import pytest
from hypothesis import event, given
from hypothesis import strategies as st

import csched
from csched.ir.instance import Instance
from csched.ir.kinds import KIND_OF, ON_TICKS, Kind, RefusedError
from csched.ir.records import Interval, Machine, Mode
from csched.ir.table import defaults_of
from csched.lowering import lower
from csched.lowering.derived import derive_fields
from csched.presolve.pooling import chosen_modes
from csched.runtime.settings import Settings
from csched.solvers.methods import Search
from csched.testing.problem_data import problems
from csched.testing.rule_data import ruled_problems
from tests import test_problem_keys
from tests.core_brute_force import DRAWN, NEEDS, CoreBruteForce, instances

TERMS = {Kind.LINEAR_TERM, Kind.WAIT_TERM, Kind.TARDY_TERM, Kind.TRANSITION_COST}
METHODS = ("auto", "learn", "branch", "beam", "milp", "rules")


def is_priced(instance):
    return instance.kinds & TERMS or "absence_cost" in instance.interval_table


def searched(instance, method, workers=1):
    settings = Settings(30, workers, method, work_limit=0.01 if method == "rules" else math.inf)
    search = Search(instance, settings, time.perf_counter() + 30, None)
    search.run(lambda: None)
    return search


def test_the_brute_force_draws_every_field_that_the_methods_share():
    kinds = {None, Kind.TARDY_TERM, *ON_TICKS}
    shared = {field for field, kind in KIND_OF.items() if kind in kinds}
    always = {"least", "number", "machines", "cumulatives", "capacity", "floor", "ceiling"}
    derived = {"members", "lead", "twins", "stated_arcs", "makespan_alone", "transition_weight"}
    no_rules = {"name", "ticks", "scale", "worth", "origins"}
    tables = {"interval_table", "mode_table", "owners"}
    assert shared - always - derived - no_rules - tables == set(DRAWN)


@given(instances(), st.integers(1, 2))
def test_each_method_honours_or_refuses_any_fields(instance, workers):
    brute = CoreBruteForce(copy(instance))
    best = brute.best_value()
    event("feasible" if best < math.inf else "infeasible")
    instance.makespan_alone = instance.makespan == 1 and not is_priced(copy(instance))
    derive_fields(instance)
    instance = lower.presolved(instance)
    for method in METHODS:
        try:
            search = searched(instance, method, workers)
        except RefusedError:
            assert method not in ("auto", "learn")
            continue
        found, incumbent = search.incumbent.best, search.incumbent
        if found:
            rows = brute.rows_of(chosen_modes(search.instance, found), found.times)
            assert brute.value(rows) == found.value, method
        assert incumbent.proved or method in ("beam", "rules"), method
        least = found.value if found else math.inf
        assert (least if incumbent.proved else min(least, incumbent.bound)) <= best, method


def test_a_machine_may_begin_in_a_family_that_no_transition_names():
    machines = [Machine("", {(0, 0): 0}, 0, first, {(0, 0): 1}) for first in (0, 1)]
    intervals = [Interval("", 0, [Mode(0, 1, 3, 3)])]
    instance = lower.presolved(Instance.of(1, intervals, machines=machines, makespan=1))
    assert searched(instance, "rules").incumbent.best.value == 3


def assert_well_formed(problem):
    """The lowering keeps to what `ir/records.py` says of each field, as `instances` does."""
    instance = lower.as_stated(problem)
    modes = [mode for interval in instance.intervals for mode in interval.modes]
    for record in (*instance.intervals, *modes):
        is_set = {
            k for k, unset in defaults_of(type(record)).items() if getattr(record, k) != unset
        }
        assert {NEEDS[field] for field in is_set & NEEDS.keys()} <= is_set, record
    for mode in modes:
        assert 0 <= mode.least <= mode.most
        assert mode.least or not mode.pulses or instance.real_time
        assert all(n < 0 for _, n in mode.at_start)
        assert all(n > 0 for _, n in (*mode.at_end, *mode.pulses))
    assert all(interval.release >= 0 for interval in instance.intervals)
    assert all(own.transition_costs.keys() <= own.transitions.keys() for own in instance.machines)
    assert {arc[:3] for arc in (*instance.waits, *instance.routed_arcs)} <= {*instance.arcs}
    assert not (instance.makespan_alone and is_priced(instance))


def test_the_small_file_of_each_kind_lowers_to_a_well_formed_core():
    for problem in test_problem_keys.problems():
        assert_well_formed(problem)


@given(problems() | ruled_problems())
def test_any_problem_lowers_to_a_well_formed_core(data):
    assert_well_formed(csched.from_dict(data))


def solved_with(monkeypatch, rule):
    monkeypatch.setattr(lower, "RULES", (*lower.RULES, (rule, None)))
    work = {
        "a": {"duration": 1, "unit": "u", "uses": {"r": 1}},
        "b": {"duration": 1, "uses": {"r": 1}},
    }
    return csched.solve(
        csched.from_dict({"units": ["u"], "resources": {"r": 1}, "activities": work})
    )


@pytest.mark.parametrize(
    ("field", "rule"),
    [
        ("ready", lambda core: core.instance.mode_table.write("ready", [9, 0])),
        ("release", lambda core: core.instance.mode_table.update(release=[9, 0])),
        ("lead", lambda core: setattr(core.instance.cumulatives[0], "lead", 1)),
        ("twins", lambda core: setattr(core.instance, "twins", [[0, 1]])),
    ],
)
def test_a_rule_may_not_write_a_field_that_follows_from_others(monkeypatch, field, rule):
    with pytest.raises(RuntimeError, match=f"a rule wrote `{field}`"):
        solved_with(monkeypatch, rule)


def test_a_late_rule_may_delay_a_machine_and_lengthen_a_setup(monkeypatch):
    def rule(core):
        core.instance.machines[0].ready = 20
        core.instance.mode_table.write("setup", [5, 0])

    result = solved_with(monkeypatch, rule)
    assert (result.status, result.objective) == ("optimal", 26)

"""Every solver refuses each kind of the core that is not on its list."""

import math
from dataclasses import fields, replace
from functools import partial

import pytest
from hypothesis import given

import csched
from csched.ir import records
from csched.ir.instance import Instance
from csched.ir.kinds import FIELDS, KIND_OF, Kind, RefusedError
from csched.lowering.lower import as_stated, lower
from csched.lowering.refusals import unsupported
from csched.presolve import horizon, implied_lags, pooling, relaxation, subproblem, symmetry
from csched.runtime.incumbent import Incumbent
from csched.runtime.settings import Settings
from csched.solvers import projects
from csched.solvers.bounds import simple
from csched.solvers.cp import generation, real_time, worker
from csched.solvers.local import cycles, job_list, job_lots, prepared, sequences
from csched.solvers.local.lot_machines import NotServedError
from csched.solvers.methods import Search
from csched.solvers.papers import rules
from csched.solvers.papers.branch import tree
from csched.solvers.papers.milp import formulation
from csched.testing.problem_data import problems

NEW_KIND = "a kind that nobody serves yet"
ON_UNIT = {"units": {"u": {"changeovers": {"a": {"b": 1}}}}}, {"unit": "u"}
CREWED = {"changeover_uses": {"r": 1}}
# What brings each kind: the keys of the file, and those of both activities.
FILES = {
    Kind.RAMP: ({"materials": {"m": {"initial": 1}}}, {"drains": {"m": 1}}),
    Kind.SQUARED_TERM: ({"objective": "squared_lateness"}, {"due": 3}),
    Kind.CONVEX_TERM: ({"objective": {"convex": lambda _: (0, {})}, "horizon": 9}, {}),
    Kind.REAL_TIME: ({"objective": "squared_lateness"}, {}),
    Kind.RESET: ({"units": {"u": {"cleaning": {"duration": 1, "every_batches": 1}}}}, ON_UNIT[1]),
    Kind.PLACED_TRANSITION: (
        {"resources": {"r": 1}, "units": {"u": ON_UNIT[0]["units"]["u"] | CREWED}},
        ON_UNIT[1],
    ),
    Kind.BATCHING: ({"units": {"u": {"load": 2}}}, ON_UNIT[1]),
    Kind.HOLD: ({}, {"hold": 1}),
    Kind.HANDOVER: (
        {"swaps": False, "units": ["u", "v"], "lags": [{"from": "a", "to": "b", "max": 0}]},
        {"unit": ["u", "v"]},
    ),
    Kind.TARIFF: (
        {"objective": "cost", "resources": {"r": {"capacity": 2, "price": [[0, 2], [3, 1]]}}},
        {"uses": {"r": 1}},
    ),
    Kind.FORK: ({"alternatives": {"either": [["a"], ["b"]]}}, {}),
    Kind.ROUTED_ARC: (
        {
            "units": {"u": {"transfer_times": {"v": 1}}, "v": {}},
            "lags": [{"from": "a", "to": "b", "piped": True}],
        },
        {"unit": ["u", "v"]},
    ),
    Kind.TARDY_TERM: ({"objective": "tardy_count"}, {"due": 3}),
    Kind.RESERVOIR: ({"materials": {"m": {"max": 1}}}, {"produces": {"m": 1}}),
    Kind.CALENDAR: ({"calendars": {"c": {"breaks": [[1, 2]]}}}, {"calendar": "c"}),
    Kind.CAPACITY_STEPS: ({"resources": {"r": {"capacity": [[0, 1], [4, 2]]}}}, {"uses": {"r": 1}}),
    Kind.OPTIONAL: ({}, {"skip_cost": 1}),
    Kind.TRANSITION_COST: (ON_UNIT[0] | {"objective": "changeover_time"}, ON_UNIT[1]),
    Kind.DISJUNCTIVE: ({"units": ["u"]}, {"unit": "u"}),
    Kind.TRANSITION: ON_UNIT,
    Kind.CUMULATIVE: ({"resources": {"r": 1}}, {"uses": {"r": 1}}),
    Kind.ROUTE: (
        {"units": ["u", "v"], "lags": [{"from": "a", "to": "b", "same_unit": True}]},
        {"unit": ["u", "v"]},
    ),
    Kind.WAIT_TERM: ({"objective": "waiting", "lags": [{"from": "a", "to": "b"}]}, {}),
    Kind.LINEAR_TERM: ({"objective": "completion"}, {}),
}


def with_kind(kind):
    keys, own = FILES.get(kind, ({}, {}))
    activities = {name: {"duration": 1, **own} for name in "ab"}
    instance = lower(csched.from_dict(keys | {"activities": activities}))
    if kind == NEW_KIND:
        instance.kinds |= {kind}
    assert kind in instance.kinds
    return instance


def searching(worker):
    return lambda instance: worker(instance, Incumbent(instance, math.inf))


def by_rules(instance):
    Search(instance, Settings(0.01, 1, method="rules"), 0, None).run(lambda: None)


SOLVERS = {
    "learn": (worker.SERVES, searching(worker.Learner)),
    "learn in real time": (real_time.SERVES, searching(real_time.RealTimeLearner)),
    "branch and beam": (tree.SERVES, searching(tree.Tree)),
    "milp": (formulation.SERVES, formulation.PrecedenceProgram),
    "rules": (rules.SERVES, by_rules),
    "the heuristics": (prepared.SERVES, prepared.PreparedInstance),
    "the simple bound": (simple.HOLDS_FOR, simple.simple_bound),
    "the relaxations' earliest times": (simple.HOLDS_FOR, simple.earliest_times),
    "generated capacities": (
        generation.SERVES,
        searching(partial(worker.Learner, generating=True)),
    ),
    "the relaxation": (relaxation.HOLDS_FOR, relaxation.relaxed),
    "the horizon": (horizon.HOLDS_FOR, horizon.safe_horizon),
}


@pytest.mark.parametrize(
    ("solver", "kind"),
    [(name, k) for name, (own, _) in SOLVERS.items() for k in (*Kind, NEW_KIND) if k not in own],
)
def test_a_solver_refuses_each_kind_that_is_not_on_its_list(solver, kind):
    served, start = SOLVERS[solver]
    instance = with_kind(kind)
    instance.kinds &= served | {kind}  # some kinds never come alone
    with pytest.raises(RefusedError) as refusal:
        start(instance)
    assert refusal.value.kind == kind


def _lots_apply(own):
    try:
        return job_lots.JobLots(own)
    except NotServedError:
        return None


def _job_list_applies(own):
    return job_list.JobListSearch(own, Incumbent(own.instance, math.inf), 0).applies


CHAIN = [{"from": "a", "to": "b", "max": 2}, {"from": "b", "to": "c"}]
COPIES = {
    "units": ["u", "v"],
    "materials": {"m": {}},
    "activities": {
        "a": {"duration": 1, "count": 2, "unit": ["u", "v"], "produces": {"m": 1}},
        "b": {"duration": 1, "count": 2, "consumes": {"m": 1}},
    },
}
PAIR = {"activities": {"a": {"duration": 1, "count": 2}}}
ON_LINE = {"units": ["u"], "activities": {"a": {"duration": 1, "count": 2, "unit": "u"}}}
LINKED = {"activities": {name: {"duration": 1} for name in "abc"}, "lags": CHAIN}
# Each with a file on which it does something. These stand aside, and the search goes on without.
HELPERS = {
    "local search": (sequences.SERVES, COPIES, lambda own: sequences.make_local_search(own, 0)),
    "the list of jobs": (job_list.SERVES, ON_LINE, _job_list_applies),
    "priority rules": (rules.SERVES, COPIES, lambda own: rules.make_rules(own, 0)),
    "lots": (job_lots.SERVES, COPIES, _lots_apply),
    "cycles": (cycles.SERVES, LINKED, cycles.applies_to),
    "subproblems": (subproblem.SERVES, COPIES, lambda own: subproblem.applies_to(own.instance)),
    "projects": (projects.SERVES, PAIR, lambda own: searching(projects.settles)(own.instance)),
    "twins": (symmetry.HOLDS_FOR, PAIR, lambda own: symmetry.twins_of(own.instance)),
    "pools": (pooling.HOLDS_FOR, COPIES, lambda own: pooling.with_pools(own.instance).cumulatives),
    "lags": (implied_lags.HOLDS_FOR, COPIES, lambda own: implied_lags.implied_lags(own.instance)),
}


@pytest.mark.parametrize("name", HELPERS)
def test_heuristics_and_presolve_stand_aside_for_each_kind_that_is_not_on_their_lists(name):
    served, data, applies = HELPERS[name]
    own = prepared.PreparedInstance(lower(csched.from_dict(data)))
    assert applies(own)
    known = own.instance.kinds
    for kind in {*Kind, NEW_KIND} - served:
        own.instance.kinds = known | {kind}
        assert not applies(own), kind


@pytest.mark.parametrize(
    ("kind", "field"),
    [(Kind.DISJUNCTIVE, "name"), (Kind.CUMULATIVE, "capacity"), (Kind.RESERVOIR, "scale")],
)
def test_a_field_of_any_record_brings_its_kind(monkeypatch, kind, field):
    instance = replace(with_kind(kind))
    instance.interval_table.pop("name")
    monkeypatch.setitem(KIND_OF, field, NEW_KIND)
    assert NEW_KIND in instance.kinds


def test_every_field_of_the_core_has_one_kind():
    kinds = (records.Mode, records.Interval, records.Machine, records.Cumulative, records.Reservoir)
    assert {field.name for kind in (*kinds, Instance) for field in fields(kind)} == set(KIND_OF)
    assert len(KIND_OF) == sum(map(len, FIELDS.values()))


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        (Kind.RESET, 'the cleaning of unit "u"'),
        (Kind.PLACED_TRANSITION, 'the changeover_uses of unit "u"'),
        (Kind.BATCHING, "a unit's load"),
        (Kind.HOLD, "hold"),
        (Kind.HANDOVER, "swaps: false"),
        (Kind.TARIFF, "a resource's price"),
    ],
)
@pytest.mark.parametrize("method", ["branch", "beam", "rules", "milp"])
def test_the_papers_methods_refuse_the_rules_of_the_shop_floor_by_name(kind, words, method):
    keys, own = FILES[kind]
    problem = csched.from_dict(keys | {"activities": {n: {"duration": 1, **own} for n in "ab"}})
    with pytest.raises(csched.UnsupportedError, match=f'{words}. Use "auto"'):
        csched.solve(problem, method=method)


def test_a_refusal_names_the_key_that_the_kind_comes_from():
    keys, own = FILES[Kind.ROUTE]
    problem = csched.from_dict(keys | {"activities": {n: {"duration": 1, **own} for n in "ab"}})
    error = unsupported(problem, "rules", RefusedError(Kind.ROUTE), auto_serves=True)
    assert str(error) == 'the method "rules" cannot serve the same_unit of lag 1. Use "auto"'


@pytest.mark.parametrize("method", ["auto", "branch", "milp"])
@pytest.mark.parametrize(
    ("module", "name", "objective"),
    [
        (horizon, "HOLDS_FOR", "makespan"),
        (worker, "SERVES", "makespan"),
        (worker, "SERVES", "squared_lateness"),
        (relaxation, "HOLDS_FOR", "squared_lateness"),
    ],
)
def test_a_refusal_does_not_offer_auto_if_that_refuses_too(
    monkeypatch, module, name, objective, method
):
    monkeypatch.setattr(module, name, getattr(module, name) - {Kind.HOLD})
    work = {"a": {"duration": 1, "hold": 1, "due": 3}}
    problem = csched.from_dict({"objective": objective, "activities": work})
    with pytest.raises(csched.UnsupportedError, match=f'"{method}" cannot') as refusal:
        csched.solve(problem, method=method, workers=1, time_limit=5)
    assert "Use" not in str(refusal.value)


def test_a_member_of_a_subproblem_keeps_the_fields_that_the_cutter_does_not_know():
    instance = with_kind(Kind.BATCHING)
    whole = subproblem.ScheduleArrays(instance, records.Schedule([0, 0], [0, 1, 1, 2], 2), [])
    member = subproblem.Subproblem(whole, [0, 1], 0).instance.intervals[-1]
    assert member.batch_family == instance.intervals[1].batch_family != records.NONE


@given(problems())
def test_every_constraint_has_an_origin(data):
    instance = as_stated(csched.from_dict(data), is_traced=True)
    names = ("arcs", "routes", "machines", "cumulatives", "reservoirs")
    rows = {name: range(len(getattr(instance, name))) for name in names}
    for name in ("transitions", "ready", "reset", "transition_pulses", "transition_calendar"):
        rows[name] = [k for k, machine in enumerate(instance.machines) if getattr(machine, name)]
    intervals = list(enumerate(instance.intervals))
    rows["release"] = [k for k, own in intervals if own.release]
    rows["deadline"] = [k for k, own in intervals if own.deadline < records.NEVER]
    for name in ("setup", "calendar"):
        rows[name] = [k for k, own in intervals if any(getattr(m, name) for m in own.modes)]
    assert all(instance.origins[name][row] for name in rows for row in rows[name])

"""A plant's method claims nothing where the plant sets a key that it does not list."""

from dataclasses import fields, replace

import pytest

import csched
from csched.model.frozen import EMPTY, FrozenMap
from csched.model.keys import Declaration, Section, key, record
from csched.model.known_keys import keys
from csched.model.plant import Plant
from csched.model.records import Unit
from csched.model.values import Quantity
from csched.planning import bounds, bucket_bounds, contention, decompose, leads, search, shortages
from csched.planning.clashes import program as clashes
from csched.planning.grid import search as grid
from csched.planning.index import PlantIndex
from csched.replanning import reach

LISTS = [
    (bounds, "BOUND_KEYS"),
    (clashes, "CLASH_KEYS"),
    (bucket_bounds, "BUCKET_KEYS"),
    (contention, "CONTENTION_KEYS"),
    (decompose, "DECOMPOSE_KEYS"),
    (grid, "GRID_KEYS"),
    (leads, "LEAD_KEYS"),
    (reach, "REACH_KEYS"),
    (search, "QUANTUM_KEYS"),
    (shortages, "SHORTAGE_KEYS"),
]
DATA = {
    "units": ["kettle"],
    "materials": {"raw": {"initial": 30}, "jam": {}},
    "tasks": {
        "boil": {
            "unit": "kettle", "batch": [0, 10], "duration": 2,
            "inputs": {"raw": 1}, "outputs": {"jam": 1},
        }
    },
    "orders": {"shop": {"material": "jam", "amount": 30}},
}  # fmt: skip


@record("unit")
class ToyUnit(Unit):
    toy: int = key(Quantity(), 0)


@record("file", slots=False)
class ToyPlant(Plant):
    units: dict = key(Section(ToyUnit), EMPTY)


def with_toy(toy=1, **changes):
    """A plant whose unit has a key that no method knows."""
    plain = csched.from_dict(DATA | changes)
    given = {field.name: getattr(plain, field.name) for field in fields(plain)}
    return ToyPlant(**given | {"units": FrozenMap(kettle=ToyUnit(toy=toy))})


def declared(value):
    own = {(value.kind, name) for name in value.keys} if isinstance(value, Declaration) else set()
    return own.union(*map(declared, value.parts))


@pytest.mark.parametrize(("module", "name"), LISTS)
def test_a_list_names_each_key_once_and_only_real_ones(module, name):
    known = getattr(module, name)
    terms = {("objective", term) for term in Plant.declared.keys["objective"].value.terms}
    assert not known.keeps & known.relaxes
    assert known.keeps | known.relaxes <= declared(Plant.declared) | terms


@pytest.mark.parametrize("method", ["auto", "grid", "decompose"])
def test_a_new_key_at_its_default_costs_no_proof(method):
    plan = csched.solve(with_toy(0), method=method, workers=1)
    assert (plan.status, plan.objective) == ("optimal", 6)


@pytest.mark.parametrize("method", ["grid", "decompose"])
@pytest.mark.parametrize("horizon", [1, 10])
def test_a_named_method_refuses_a_new_key(method, horizon):
    refusal = f'the method "{method}" cannot serve the unit\'s key "toy". Use "auto"'
    with pytest.raises(csched.UnsupportedError, match=refusal):
        csched.solve(with_toy(horizon=horizon), method=method)


def test_a_named_method_refuses_a_new_term():
    plant = replace(csched.from_dict(DATA), objective=FrozenMap(toy=1))
    with pytest.raises(csched.UnsupportedError, match='the term "toy"'):
        csched.solve(plant, method="grid")


def test_auto_plans_with_a_new_key_and_proves_nothing():
    plan = csched.solve(with_toy(), time_limit=0.6, workers=1)
    assert (plan.status, plan.objective, plan.bound) == ("feasible", 6, None)
    assert search.PlanCriterion(PlantIndex(with_toy(0))).quantum == 2
    assert search.PlanCriterion(PlantIndex(with_toy())).quantum == 0


@pytest.mark.parametrize(
    "changes", [{"horizon": 1}, {"horizon": 5}, {"materials": {"raw": {}, "jam": {}}}]
)
def test_auto_refutes_no_plant_with_a_new_key(changes):
    assert csched.solve(with_toy(0, **changes), workers=1).status == "infeasible"
    plan = csched.solve(with_toy(**changes), time_limit=0.25, workers=1)
    assert (plan.status, plan.reasons) == ("unknown", ())


def test_the_grid_needs_the_lists_that_it_rests_on_too():
    known = replace(grid.GRID_KEYS, keeps=grid.GRID_KEYS.keeps | keys(unit="toy"))
    assert known.unknown(with_toy()) == {("unit", "toy")}
    assert replace(known, rests_on=()).cover(with_toy())


def test_a_new_key_of_a_unit_reaches_the_batches():
    plan = csched.solve(with_toy(0), workers=1)
    assert csched.batch_problem(with_toy(7), plan).units["kettle"].toy == 7


def test_rescheduling_refuses_a_new_key():
    plan = csched.solve(with_toy(0), workers=1)
    assert csched.reschedule(with_toy(0), plan, now=1, time_limit=0.5).objective == 6
    with pytest.raises(csched.UnsupportedError, match="rescheduling cannot serve the unit's key"):
        csched.reschedule(with_toy(), plan, now=1)


def test_the_checker_refuses_a_new_key_beside_a_past():
    plan = csched.solve(with_toy(0), workers=1)
    assert csched.check(with_toy(), plan) == []
    later = csched.reschedule(with_toy(0), plan, now=1, time_limit=0.5)
    with pytest.raises(csched.UnsupportedError, match='the unit\'s key "toy"'):
        csched.check(with_toy(), later)

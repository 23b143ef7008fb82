"""PyJobShop's models have the same optimum in csched, or are refused by name."""

import dataclasses
from collections import Counter

import pytest

import csched
from csched.formats.pyjobshop import from_pyjobshop
from tests.support import examples, python

pyjobshop = pytest.importorskip("pyjobshop")
random_model = pytest.importorskip("tests.pyjobshop_models").random_model


def their_optimum(data, schedule=None):
    """With the tasks of a schedule of csched's fixed, if one is given."""
    from pyjobshop.solvers.ortools import CPModel

    peer = CPModel(data)
    for task, entry in enumerate(schedule or ()):
        own = peer.variables.task_vars[task]
        peer.model.add(own.present == (entry is not None))
        if entry is not None:
            peer.model.add(peer.variables.mode_vars[data.task2modes(task)[entry.mode]] == 1)
            peer.model.add(own.start == entry.start)
            peer.model.add(own.end == entry.end)
    result = peer.solve(time_limit=60, num_workers=1)
    assert result.status.value in ("Optimal", "Infeasible")
    return result.objective if result.status.value == "Optimal" else None


def compare(data):
    problem = from_pyjobshop(data)
    result = csched.solve(problem, time_limit=60, workers=1)
    assert result.status in ("optimal", "infeasible")
    assert result.objective == their_optimum(data)
    if result.objective is not None:
        entries = {entry.name: entry for entry in result.activities}
        tasks = list(problem.activities)[: data.num_tasks]
        assert their_optimum(data, [entries.get(name) for name in tasks]) == result.objective
    return result.status


def test_random_models_have_the_same_optimum_and_the_schedule_holds_there():
    counts = Counter()
    for seed in range(examples(120)):
        try:
            counts[compare(random_model(seed))] += 1
        except csched.UnsupportedError:
            counts["refused"] += 1
        except AssertionError as error:
            raise AssertionError(f"seed {seed}") from error
    assert counts["optimal"] > counts.total() / 2 and counts["infeasible"], counts


def shop(**options):
    """Two jobs of two tasks, on two machines."""
    model = pyjobshop.Model()
    machines = [model.add_machine(name=name) for name in ("saw", "lathe")]
    for number in range(2):
        job = model.add_job(weight=1 + number, due_date=4, release_date=number)
        for machine in machines:
            model.add_mode(model.add_task(job, **options), machine, 2 + number)
        model.add_end_before_start(*model.tasks[-2:])
    return model


def test_a_plain_shop_gets_nothing_but_its_tasks():
    model = shop()
    model.set_objective(weight_total_tardiness=1)
    problem = from_pyjobshop(model)
    assert list(problem.activities) == ["task 0", "task 1", "task 2", "task 3"]
    assert (list(problem.units), len(problem.lags)) == (["saw", "lathe"], 2)
    assert csched.solve(problem).objective == 8


def test_a_task_that_pauses_does_not_end_in_a_break():
    model = pyjobshop.Model()
    task = model.add_task(earliest_end=4, allow_breaks=True)
    model.add_mode(task, model.add_machine(breaks=[(2, 6)]), 2)
    assert compare(model.data()) == "optimal"
    assert csched.solve(from_pyjobshop(model)).objective == 7


def same_sequence(model):
    model.add_same_sequence(*model.resources)


def no_idle(model):
    model.resources[0].no_idle = True


@pytest.mark.parametrize(
    ("options", "change", "name"),
    [
        ({}, same_sequence, "constraints.same_sequence"),
        ({"allow_idle": True}, no_idle, "resources[0].no_idle"),
        ({}, lambda m: m.set_objective(weight_max_tardiness=1), "objective.weight_max_tardiness"),
        ({"optional": True}, lambda m: m.add_consecutive(*m.tasks[::2]), "consecutive[0]"),
        ({"optional": True}, lambda m: m.set_objective(weight_total_earliness=1), "earliness"),
        ({"optional": True}, lambda m: None, "jobs[1].release_date"),
    ],
)
def test_what_csched_cannot_say_is_refused_by_name(options, change, name):
    change(model := shop(**options))
    with pytest.raises(csched.UnsupportedError) as refusal:
        from_pyjobshop(model.data())
    assert name in str(refusal.value)


def with_a_later_field(record, value):
    later = [("novelty", int, dataclasses.field(default=0))]
    kind = dataclasses.make_dataclass("Later", later, bases=(type(record),))
    own = {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
    return kind(**own, novelty=value)


@pytest.mark.parametrize(
    "place",
    [
        "data", "jobs[1]", "tasks[2]", "modes[0]", "resources[1]", "objective", "constraints",
        "constraints.end_before_start[1]",
    ],
)  # fmt: skip
def test_a_field_of_a_later_version_is_refused_unless_it_has_its_default(place):
    def extended(value):
        data = shop().data()
        if place == "data":
            return with_a_later_field(data, value)
        path, _, number = place.rstrip("]").partition("[")
        owner, name = (data.constraints, path.split(".")[1]) if "." in path else (data, path)
        if number:
            records = getattr(owner, name)
            records[int(number)] = with_a_later_field(records[int(number)], value)
        else:
            setattr(owner, name, with_a_later_field(getattr(owner, name), value))
        return data

    assert from_pyjobshop(extended(0)) == from_pyjobshop(shop())
    with pytest.raises(csched.UnsupportedError) as refusal:
        from_pyjobshop(extended(1))
    assert f"{place}.novelty" in str(refusal.value)


def test_an_earlier_version_a_new_resource_and_another_type_are_refused():
    data = shop().data()
    data.tasks[0] = type("Task", (), {})()
    with pytest.raises(csched.UnsupportedError, match=r'tasks\[0\]: the field "allow_breaks"'):
        from_pyjobshop(data)
    data.resources[0] = type("Reservoir", (), {"__module__": "pyjobshop.ProblemData"})()
    with pytest.raises(csched.UnsupportedError, match="knows no Reservoir"):
        from_pyjobshop(data)
    with pytest.raises(TypeError, match="found dict"):
        from_pyjobshop({})


def test_csched_does_not_load_it():
    assert python("-c", "import sys, csched; sys.exit('pyjobshop' in sys.modules)").returncode == 0


@pytest.mark.parametrize("objective", ["makespan", {"tardiness": 2, "changeover_time": 1}])
def test_the_benchmarks_model_has_the_optimum_of_the_file(objective):
    from benchmarks.pyjobshop_peer import PyJobShopPeer

    mix = {"count": 2, "unit": "pan", "duration": 1.5, "due": 2, "uses": {"crew": 1}}
    modes = [{"duration": 1, "consumes": {"aid": 2}}, {"duration": 3, "consumes": {"aid": 1}}]
    problem = csched.from_dict({
        "objective": objective, "resources": {"crew": 1}, "materials": {"aid": {"initial": 1}},
        "units": {"pan": {"changeovers": {"*": {"*": 0.5}}, "last_family": "rinse"}, "line": {}},
        "activities": {
            "mix": mix, "boil": {"unit": "pan", "duration": 2, "hold": ".inf", "weight": 0},
            "fill": {"unit": ["line", "pan"], "release": 1, "due": 3, "modes": modes},
        },
        "lags": [
            {"from": "boil", "to": "fill", "type": "leave-start", "max": 0},
            {"from": "mix#1", "to": "fill", "min": 1, "max": 4},
        ],
    })  # fmt: skip
    theirs = PyJobShopPeer(problem).solve(time_limit=60, workers=1)
    assert (theirs.status, theirs.objective) == ("optimal", csched.solve(problem).objective)
    assert csched.check(problem, theirs) == []

"""Starting from an earlier schedule, and planning again from a moment on."""

import copy
import json
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import csched
from csched.checking.judge import departures
from csched.replanning.outcomes import valued
from csched.testing.plant_data import plants
from csched.testing.problem_data import flow_problems, problems
from tests.support import ROOT, solve

OPTIONS = {"workers": 1, "time_limit": 20}
LINE = {
    "units": {"u": {}},
    "activities": {name: {"duration": 2, "unit": "u"} for name in "abc"},
}
JAM = csched.read(ROOT / "examples/jam.yaml")


def schedule(**starts):
    entries = [
        {"name": n, "unit": "u", "start": t, "end": t + 2, "planned_duration": 2}
        for n, t in starts.items()
    ]
    return {"activities": entries}


def own_notes(result):
    return [note for note in result.notes if not note.startswith("warning: ")]


def starts(result):
    return {entry.name: entry.start for entry in result.activities}


def changed(data, **activities):
    data = copy.deepcopy(data)
    for name, keys in activities.items():
        data["activities"][name] = data["activities"].get(name, {}) | keys
    return csched.from_dict(data)


def assert_past_is_kept(old, new, now):
    def past(result):
        return {
            (e.name, e.mode, e.unit, e.start) for e in result.activities if e.start < now - 1e-6
        }

    assert past(new) == past(old)


@given(problems(most=5, horizon=16) | flow_problems(), st.integers(0, 12), st.integers(0, 1))
def test_an_optimal_schedule_of_an_unchanged_file_stays(data, now, stability):
    problem, old = csched.from_dict(data), solve(data)
    assume(old.status == "optimal")
    new = csched.reschedule(problem, old, now=now, stability=stability, **OPTIONS)
    assert set(new.activities) == set(old.activities) and new.notes == old.notes
    assert new.objective == pytest.approx(old.objective)


@given(problems(most=5, horizon=24), st.integers(0, 8), st.data())
def test_the_past_never_moves(data, now, more):
    old = solve(data)
    assume(old.objective is not None)
    data["horizon"] += 30
    name = more.draw(st.sampled_from(list(data["activities"])))
    change = more.draw(st.sampled_from(["rush", "break", "longer", "crew"]))
    if change == "rush":
        data["activities"]["rush"] = data["activities"][name] | {"due": 0}
    elif change == "break":
        data["calendars"]["down"] = {"breaks": [[now, now + 3]]}
        data["units"] = {key: unit | {"calendar": "down"} for key, unit in data["units"].items()}
    elif change == "longer":
        data["activities"][name]["modes"][0]["duration"] = 5
    else:
        data["resources"] = dict.fromkeys(data["resources"], 2)
    problem = csched.from_dict(data)
    new = csched.reschedule(problem, old, now=now, **OPTIONS)
    # Work of no length at one instant can leave open which family a unit had last.
    spans = [(e.unit, e.start, e.end) for e in old.activities if e.unit and e.start < now]
    assert new.status in ("optimal", "infeasible") or len(set(spans)) < len(spans)
    if new.objective is not None:
        assert_past_is_kept(old, new, now)
        assert csched.check(problem, new) == []
        assert own_notes(new) == departures(problem, new) and (now or not own_notes(new))


@given(
    problems(most=5, horizon=24) | flow_problems(),
    st.sampled_from(["auto", "learn", "branch", "beam", "rules", "milp"]),
    st.sampled_from([0, 0.02]),
    st.sampled_from(["makespan", "earliness", "completion"]),
)
def test_start_from_never_ends_worse(data, method, seconds, other):
    problem, start = csched.from_dict(data), solve(data | {"objective": other}, time_limit=1)
    assume(start.objective is not None)
    start = {"activities": start.to_dict()["activities"]}
    try:
        kept = csched.solve(problem, start_from=start, time_limit=0)
        result = csched.solve(problem, start_from=start, method=method, time_limit=seconds)
    except csched.UnsupportedError:
        return
    assert csched.check(problem, kept) == csched.check(problem, result) == []
    assert own_notes(kept) == [] and result.objective <= kept.objective + 1e-6
    assert kept.objective <= valued(problem, csched.Result.from_dict(start))[0].objective


@settings(max_examples=25)
@given(plants(), st.integers(0, 6))
def test_a_plan_is_kept_and_its_past_never_moves(data, now):
    plant, old = csched.from_dict(data), solve(data, time_limit=0.3)
    assume(old.objective is not None)
    assert csched.solve(plant, start_from=old, time_limit=0).objective == pytest.approx(
        old.objective
    )
    same = csched.reschedule(plant, old, now=now, time_limit=0.3)
    assert_past_is_kept(old, same, now)
    assert csched.check(plant, same) == []
    assert old.status != "optimal" or same.activities == old.activities
    data["orders"]["rush"] = {"material": "product", "amount": 10}
    data["horizon"] = 40
    rushed = csched.from_dict(data)
    new = csched.reschedule(rushed, old, now=now, time_limit=0.5)
    if new.objective is not None:
        assert_past_is_kept(old, new, now)
        assert csched.check(rushed, new) == []


def test_an_invalid_or_partial_start_is_repaired():
    problem = csched.from_dict(LINE)
    for start in (schedule(a=0, b=1, c=4), schedule(a=0), schedule(a=0, b=2, c=4, gone=9)):
        result = csched.solve(problem, start_from=start, **OPTIONS)
        assert result.objective == 6 and result.notes[0].endswith("so it was repaired")


def test_a_rush_order_moves_as_little_as_it_can():
    data = LINE | {"objective": "tardiness"}
    problem = changed(data, rush={"duration": 2, "unit": "u", "due": 4})
    new = csched.reschedule(problem, schedule(a=0, b=2, c=8), now=1, **OPTIONS)
    assert (starts(new), new.status) == ({"a": 0, "rush": 2, "b": 4, "c": 8}, "optimal")


def test_stability_trades_against_the_objective():
    problem, old = csched.from_dict(LINE), schedule(a=0, b=2, c=8)
    assert starts(csched.reschedule(problem, old, now=1, stability=0.5))["c"] == 4
    steady = csched.reschedule(problem, old, now=1, stability=2)
    assert (starts(steady)["c"], steady.status, steady.bound) == (8, "feasible", 6)


def test_an_activity_in_progress_takes_its_new_duration():
    new = csched.reschedule(changed(LINE, a={"duration": 5}), schedule(a=0, b=2, c=4), now=1)
    assert (starts(new)["a"], new.objective, new.notes) == (0, 9, ())


def test_a_past_that_breaks_a_rule_is_named_and_planned_on_from():
    new = csched.reschedule(changed(LINE, a={"release": 1}), schedule(a=0, b=2, c=9), now=3)
    assert starts(new) == {"a": 0, "b": 2, "c": 4}
    assert len(new.notes) == 1 and '"a"' in new.notes[0] and "release" in new.notes[0]


def test_nothing_starts_before_now():
    problem = changed(LINE, free={"duration": 1})
    assert starts(csched.reschedule(problem, schedule(a=0, b=2, c=4), now=2.5))["free"] >= 2.5


def test_a_plant_takes_a_rush_order_and_a_breakdown():
    old, data = csched.solve(JAM), JAM.to_dict()
    data["orders"]["rush"] = {"material": "jars", "amount": 30}
    data["maintenance"] = {"repair": {"unit": "kettle", "duration": 2, "window": [6, 8]}}
    plant = csched.from_dict(data)
    new = csched.reschedule(plant, old, now=5, time_limit=20)
    assert_past_is_kept(old, new, 5)
    assert csched.check(plant, new) == [] and new.objective == 13


def test_an_invalid_plan_serves_as_a_hint():
    old = csched.solve(JAM)
    new = csched.solve(JAM, start_from=replace(old, activities=old.activities[1:]))
    assert new.objective == 10 and new.notes[0].endswith("so it served as a hint")


def test_the_command_prints_what_moved(run, tmp_path):
    data = LINE | {"start": "2027-03-01T06:00"}
    csched.write(changed(data, a={"duration": 3}), "p.yaml")
    (tmp_path / "r.json").write_text(json.dumps(schedule(a=0, b=2, c=4)))
    status, out, _ = run(
        "reschedule", "p.yaml", "r.json", "--now", "2027-03-01 07:00", "-o", "r.json"
    )
    assert status == 0 and "b starts 1 h later, at Mon 2027-03-01 09:00" in out
    assert "changed    nothing" in run("reschedule", "p.yaml", "r.json", "--now", "90 min")[1]
    assert run("solve", "p.yaml", "--start-from", "r.json", "--time-limit", 0)[0] == 0
    assert run("reschedule", "p.yaml", "r.json", "--now", "soon")[0] == 2
    assert run("solve", ROOT / "examples/jam.yaml", "--start-from", "r.json")[0] == 2

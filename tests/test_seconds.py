"""Times that are no short decimals in the file's unit are taken to the second."""

from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import csched
from csched.model import walks
from csched.model.numbers import exact, simplest
from csched.planning.grid.slots import loss
from csched.planning.index import PlantIndex
from csched.testing.plant_data import plants
from csched.testing.problem_data import flow_problems, problems
from tests.support import examples, solve

THIRDS = {
    "start": "2027-03-01T00:00",
    "units": ["saw"],
    "activities": {
        "a": {"unit": "saw", "duration": "20 min"},
        "b": {"unit": "saw", "duration": 0.666666666666667},
        "c": {"unit": "saw", "duration": 1, "release": "2027-03-01 01:05:01"},
    },
}


def test_each_form_gives_whole_seconds():
    problem = csched.from_dict(THIRDS)
    assert [a.modes[0].least for a in problem.activities.values()] == [
        *map(Fraction, ("1/3", "2/3", 1))
    ]
    result = csched.solve(problem)
    assert (result.status, exact(result.objective) * 3600) == ("optimal", 7501)


@pytest.mark.parametrize("name", ["f.yaml", "f.json", "f.xlsx", "tables/"])
def test_the_file_and_its_result_survive_saving(tmp_path, run, name):
    csched.write(problem := csched.from_dict(THIRDS), name)
    assert csched.read(name) == problem
    csched.write(csched.solve(problem), f"result-{name}", problem)
    assert run("check", name, f"result-{name}")[0] == 0


def test_a_result_cut_to_the_digits_of_a_spreadsheet_is_valid():
    data = solve(THIRDS).to_dict()
    for entry in data["activities"]:
        entry |= {key: float(f"{entry[key]:.15g}") for key in ("start", "end")}
    assert csched.check(csched.from_dict(THIRDS), data) == []


@pytest.mark.parametrize("form", [float, lambda time: f"2027-03-01 00:{round(60 * time)}"])
def test_what_starts_just_now_has_not_begun(form):
    old = solve(THIRDS)
    second = sorted(old.activities, key=lambda entry: entry.start)[1]
    later = THIRDS["activities"] | {second.name: THIRDS["activities"][second.name] | {"release": 5}}
    new = csched.reschedule(
        csched.from_dict(THIRDS | {"activities": later}), old, now=form(second.start)
    )
    assert new.status == "optimal"
    assert [entry.start for entry in new.activities if entry.name == second.name] == [5]


@given(st.integers(0, 4 * 10**6), st.sampled_from([60, 3600, 86400]), st.integers(0, 10**15))
def test_a_float_gives_back_its_seconds_and_its_decimals(seconds, unit, billionths):
    assert exact(seconds / unit) == Fraction(seconds, unit)
    assert exact(billionths / 10**9) == Fraction(billionths, 10**9)


def test_seconds_and_nine_decimals_do_not_go_together():
    activities = {"a": {"duration": "20 min"}, "b": {"duration": 0.333333333}}
    with pytest.raises(csched.InputError, match=r"0\.333333333 has more than 7 decimals"):
        csched.from_dict({"activities": activities})


def test_an_output_at_the_end_of_twenty_minutes_leaves_the_grid_its_proof():
    outputs = {"jam": {"share": 1, "after": "20 min"}}
    data = {
        "start": "2027-03-01T00:00",
        "units": ["pan"],
        "materials": {"jam": {}},
        "tasks": {"boil": {"unit": "pan", "batch": 1, "duration": "20 min", "outputs": outputs}},
        "orders": {"shop": {"material": "jam", "amount": 2}},
    }
    assert loss(PlantIndex(csched.from_dict(data))) is None


def in_thirds(item):
    """The same with each time a third as long, and each weight on time three times as heavy."""
    data = walks.mapped(
        item, lambda n, what, _: simplest(n * Fraction(1, 3) ** what.time)
    ).to_dict()
    if "profit" not in item.objective:
        timeless = ("cost", "tardy_count")
        data["objective"] = {t: w * (1 if t in timeless else 3) for t, w in item.objective.items()}
    try:
        return csched.from_dict(data)
    except csched.InputError as error:  # a time for each amount that is no whole second
        assert "decimals" in str(error)
        assume(False)


@settings(max_examples=examples(80))
@given(problems() | problems() | flow_problems() | plants())
def test_thirds_of_the_times_keep_the_answer(data):
    first = solve(data, time_limit=0.3)
    assume(first.status in ("optimal", "infeasible"))
    thirds = in_thirds(item := csched.from_dict(data))
    # A start just before a break depends on the tick.
    assume(thirds._ticks_per_unit == 3 * item._ticks_per_unit)
    second = csched.solve(thirds, time_limit=20, workers=1)
    assert (second.status, second.objective) == (
        first.status,
        pytest.approx(first.objective, abs=1e-4),
    )
    if second.activities:
        assert csched.check(thirds, second.to_dict()) == []
        again = csched.reschedule(thirds, second, now=1 / 3, time_limit=0.2, workers=1)
        assert again.objective == pytest.approx(second.objective, abs=1e-4)

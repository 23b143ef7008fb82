"""Dates on a result's rows, and pandas frames in and out."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

import csched
from tests.support import ROOT
from tests.test_exports import PLANT, read

pandas = pytest.importorskip("pandas")

LINE = {
    "start": "2027-03-27T22:00",
    "timezone": "Europe/Berlin",
    "units": ["m"],
    "activities": {"a": {"unit": "m", "duration": 5}, "b": {"duration": "20 min"}},
    "lags": [{"from": "a", "to": "b"}],
}
BERLIN = ZoneInfo("Europe/Berlin")


def test_rows_give_dates_across_a_change_of_the_clocks():
    problem, seen = csched.from_dict(LINE), []
    result = csched.solve(problem, on_schedule=seen.append)
    again = csched.reschedule(problem, result, now=1)
    for own in (result, seen[-1], again, pickle.loads(pickle.dumps(result))):
        assert own.activities[1].end_date == datetime(2027, 3, 28, 4, 20, tzinfo=BERLIN)
    later = csched.from_dict(LINE | {"start": "2027-04-01T00:00"})
    assert csched.solve(later, start_from=result).activities[0].start_date.month == 4
    assert result.activities[0].start_date.month == 3
    undated = csched.from_dict({"activities": {"a": {"duration": 1}}})
    assert csched.solve(undated).activities[0].end_date is None


def test_a_frame_of_a_result_goes_back_in_as_edited():
    problem = csched.from_dict(LINE)
    frame = csched.solve(problem).to_frame()
    assert list(frame["end_date"] - frame["start_date"]) == [
        timedelta(hours=5),
        timedelta(minutes=20),
    ]
    assert csched.check(problem, frame) == []
    frame.loc[0, "end_date"] += timedelta(hours=2)
    with pytest.raises(csched.InputError, match='row 0: "end" and "end_date" differ'):
        csched.check(problem, frame)
    assert csched.reschedule(problem, frame.drop(columns="end"), now=1).activities[1].start == 7


def test_a_plant_with_orders_in_a_frame_and_its_plan_as_frames():
    due = pandas.to_datetime(["2027-03-01 02:00", None])
    export = pandas.DataFrame({"Item": ["jam", "gel"], "Qty": [50, 20], "Due date": due})
    export.index = pandas.Index([1001, 1002], name="Order No")
    expected = {
        "1001": {"material": "jam", "amount": 50, "due": 2},
        "1002": {"material": "gel", "amount": 20},
    }
    assert read(PLANT, orders=export)[0]["orders"] == expected
    with pytest.warns(csched.InputWarning, match='frame "orders", column "Order No"'):
        plant = csched.from_dict(PLANT | {"orders": export})
    plan = csched.solve(plant)
    deliveries = plan.to_frame("deliveries").set_index("order")
    assert deliveries.loc["1001", "time_date"] == due[0]
    assert plan.to_frame("maintenance").empty
    frames = {"activities": plan.to_frame(), "deliveries": deliveries}
    assert csched.Result.from_dict(plan.to_dict() | frames) == plan
    with pytest.raises(csched.InputError, match='Did you mean "deliveries"'):
        plan.to_frame("delivery")


def test_every_table_of_a_workbook_may_be_a_frame(tmp_path):
    plant = csched.read(ROOT / "tests/data/format-1/plant.yaml")
    csched.write(plant, tmp_path / "p.xlsx")
    assert csched.from_dict(pandas.read_excel(tmp_path / "p.xlsx", sheet_name=None)) == plant


def test_frames_mix_with_plain_data_which_stays_as_it_is():
    work = pandas.DataFrame({"name": ["x", "y"], "unit": [["m"], ["m"]]})
    work["duration"] = pandas.Series([0.1, 0.2], dtype="float32")
    grid = pandas.DataFrame([[0, 1], [2, 0]], index=["x", "y"], columns=["x", "y"])
    data = {"units": {"m": {"setup": 1}}, "activities": work, "changeovers": grid}
    with pytest.warns(csched.InputWarning):
        assert csched.solve(csched.from_dict(data)).objective == 3.3
    assert data["units"] == {"m": {"setup": 1}}
    assert csched.solve(csched.read(work)).objective == 0.3
    with pytest.raises(csched.InputError, match='frame "activities", row 1, column "duration"'):
        csched.read(work.assign(duration=[1, -1]))


def test_a_table_of_changes_may_be_a_frame():
    changes = pandas.DataFrame({"case": ["long"], "activities.a.duration": [7]})
    problem = csched.from_dict({"activities": {"a": {"duration": 1}}})
    with ThreadPoolExecutor(1) as threads:
        (row,) = csched.solve_many(problem, changes=changes, executor=threads)
    assert (row.name, row.result.objective) == ("long", 7)


def test_only_a_frame_needs_pandas():
    code = """if True:
        import sys; sys.modules["pandas"] = None
        import csched
        csched.solve(csched.read("tests/data/format-1/problem"), time_limit=0).to_frame()"""
    run = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, cwd=ROOT, check=False
    )
    assert 'its extra "pandas"' in run.stderr.splitlines()[-1]

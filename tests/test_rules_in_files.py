"""Prices, cleanings, holds, loads and receipts in each form of file, and in a result's tables."""

import csv

import jsonschema
import openpyxl
import pytest

import csched
from csched.batch.changes import changed, paths_of
from csched.formats.results import read_result
from csched.model.schema import json_schema

pytestmark = pytest.mark.filterwarnings("ignore::csched.InputWarning")

TARIFF = [[0, 3], [7.5, 1]]
BAKERY = {
    "start": "2027-03-01T06:00",
    "swaps": False,
    "calendars": {"day": {"breaks": [[10, 24]], "period": 24}},
    "resources": {"fitter.1": {"capacity": 1, "price": 20}},
    "units": {
        "mixer": {
            "changeovers": {"rye": {"1.10": 1}},
            "changeover_uses": {"fitter.1": 1},
            "changeover_calendar": "day",
            "cleaning": {"duration": 2, "every_batches": 2, "every_time": 9},
        },
        "oven": {"load": 2.5},
    },
    "activities": {
        "rye": {"unit": "mixer", "duration": 1, "hold": ".inf"},
        "1.10": {"unit": "mixer", "duration": 1, "hold": 3},
        "spelt": {"unit": "mixer", "duration": 1},
        "bake": {"unit": "oven", "duration": 1, "size": 1.5},
    },
    "lags": [{"from": "rye", "to": "bake", "type": "leave-start", "max": 0}],
}
PROBLEM = csched.from_dict(BAKERY)
RESULT = csched.Result.from_dict(
    {
        "activities": [
            {"name": "rye", "unit": "mixer", "start": 0, "end": 1, "leaves": 2},
            {"name": "bake", "unit": "oven", "start": 2, "end": 3},
            {"name": "1.10", "unit": "mixer", "start": 3, "end": 4, "leaves": 4},
            {"name": "spelt", "unit": "mixer", "start": 6, "end": 7},
        ],
        "changeovers": [
            {"unit": "mixer", "before": "1.10", "start": 2, "end": 3},
            {"unit": "mixer", "before": "spelt", "start": 4, "end": 6},
        ],
    }
)


def folder(path, **tables):
    for title, text in tables.items():
        (path / f"{title}.csv").write_text(text)
    return csched.read(path)


def edit(file, row, **cells):
    rows = list(csv.DictReader(file.read_text("utf-8-sig").splitlines()))
    rows[row] |= cells
    with file.open("w", newline="") as stream:
        csv.writer(stream).writerows([rows[0], *(row.values() for row in rows)])


@pytest.mark.parametrize("form", ["p.yaml", "p.json", "p.xlsx", "p/"])
def test_a_file_comes_back_whole(tmp_path, form):
    csched.write(PROBLEM, f"{tmp_path}/{form}")
    assert csched.read(tmp_path / form) == PROBLEM
    jsonschema.validate(PROBLEM.to_dict(), json_schema())


@pytest.mark.parametrize("capacity", [None, 2, [[0, 1], [6, 2]]], ids=str)
@pytest.mark.parametrize("period", [None, 24])
@pytest.mark.parametrize(
    "price",
    [0, 2, {"steps": 2, "period": 8}, *({"steps": TARIFF, "period": p} for p in (None, 8, 24))],
    ids=str,
)
def test_any_price_comes_back_beside_any_capacity(tmp_path, capacity, period, price):
    resource = {"capacity": capacity, "period": period, "price": price}
    problem = csched.from_dict(BAKERY | {"resources": {"fitter.1": resource}})
    csched.write(problem, f"{tmp_path}/")
    assert csched.read(tmp_path) == problem


def test_the_rules_as_a_planner_types_them(tmp_path):
    problem = folder(
        tmp_path,
        activities="name,unit,duration,Hold (min),uses: power\na,line,1,90,1\n",
        units="name,Cleaning: Duration (min),cleaning: every batches\nline,30,4\n",
        resources="name,from,capacity,price,period\npower,0,5,0.1,24\npower,7,,0.3,\n",
    )
    assert problem.activities["a"].modes[0].hold == 1.5
    data = problem.to_dict()
    assert data["units"]["line"] == {"cleaning": {"duration": 0.5, "every_batches": 4}}
    assert data["resources"]["power"]["price"] == {"steps": [[0, 0.1], [7, 0.3]], "period": 24}


@pytest.mark.parametrize(
    ("title", "text", "message"),
    [
        ("activities", "name,unit,duration\na,line,\n", 'C2: .*"duration" is missing'),
        ("units", "name,cleaning: every_time,cleaning: duration\nline,4,\n", 'C2: .*"duration"'),
        ("units", "name,setup,cleaning: duration\nline,,4\n", "C2: .*say when it is due"),
        ("changeovers", "unit,from,to,time\nline,a,,1\n", 'C2: "to" is empty'),
        ("resources", "name,price,capacity\npower,1,\n", 'C2: "capacity" is empty'),
        ("resources", "name,capacity,price\npower,1,-2\n", "C2: .*negative"),
        ("resources", "name,capacity,price,price_period\npower,1,,24\n", 'C2: "price" is empty'),
    ],
)
def test_an_error_names_the_cell_at_fault(tmp_path, title, text, message):
    with pytest.raises(csched.InputError, match=f"{title}.csv, cell {message}"):
        folder(tmp_path, **{"activities": "name,unit,duration\na,line,1\n", title: text})


@pytest.mark.parametrize("form", ["r.json", "r.yaml", "r.xlsx", "r.csv", "r/"])
@pytest.mark.parametrize("problem", [PROBLEM, None], ids=["dated", "alone"])
def test_a_result_comes_back_whole(tmp_path, form, problem):
    csched.write(RESULT, f"{tmp_path}/{form}", problem)
    assert read_result(tmp_path / form, problem) == RESULT


def test_the_sheet_of_changeovers_says_which_are_cleanings(tmp_path):
    csched.write(RESULT, tmp_path / "r.xlsx", PROBLEM)
    rows = [row[:5] for row in openpyxl.load_workbook(tmp_path / "r.xlsx")["changeovers"].values]
    assert rows == [
        ("unit", "before", "start", "end", "kind"),
        ("mixer", "1.10", 2, 3, "changeover"),
        ("mixer", "spelt", 4, 6, "cleaning"),
    ]


@pytest.mark.parametrize("problem", [PROBLEM, None], ids=["dated", "alone"])
@pytest.mark.parametrize(
    ("row", "cells", "times"),
    [
        (0, {"end": 1.5}, (1.5, 2)),
        (0, {"end": 2.5}, (2.5, 2.5)),
        (0, {"end": 2.5, "leaves": 3}, (2.5, 3)),
        (2, {"end": 3.5}, (3.5, 3.5)),
        (2, {"leaves": 5}, (4, 5)),
    ],
)
def test_the_time_of_leaving_follows_an_edited_end(tmp_path, problem, row, cells, times):
    csched.write(RESULT, f"{tmp_path}/", problem)
    edit(tmp_path / "schedule.csv", row, **cells)
    entry = read_result(tmp_path, problem).activities[row]
    assert (entry.end, entry.leaves) == times


def test_a_changeover_is_edited_by_its_date(tmp_path):
    csched.write(RESULT, f"{tmp_path}/", PROBLEM)
    edit(tmp_path / "changeovers.csv", 1, end_date="2027-03-01 11:30")
    assert read_result(tmp_path, PROBLEM).changeovers[1].end == 5.5


def test_another_table_of_changeovers_is_neither_read_nor_replaced(tmp_path):
    plain = csched.Result.from_dict({"activities": RESULT.to_dict()["activities"]})
    for result in (RESULT, plain):
        csched.write(result, f"{tmp_path}/", PROBLEM)
    own = tmp_path / "changeovers.csv"
    assert not own.exists()
    own.write_text("unit,from,to,time\nmixer,rye,spelt,1\n")
    assert read_result(tmp_path, PROBLEM) == plain
    for result in (RESULT, plain):
        with pytest.raises(csched.InputError, match="belongs to another file"):
            csched.write(result, f"{tmp_path}/", PROBLEM)


def test_a_batch_changes_the_rules():
    values = {
        "swaps": True,
        "resources.fitter.1.price": 5,
        "units.mixer.changeover_uses.fitter.1": 0.5,
        "units.mixer.cleaning.every_batches": 7,
        "units.oven.load": 4,
        "activities.spelt.hold": 2,
    }
    new = changed(PROBLEM, values, paths_of(PROBLEM, values)).to_dict()
    assert "swaps" not in new and new["resources"]["fitter.1"]["price"] == 5
    mixer = new["units"]["mixer"]
    assert (mixer["changeover_uses"], mixer["cleaning"]["every_batches"]) == ({"fitter.1": 0.5}, 7)
    assert (new["units"]["oven"]["load"], new["activities"]["spelt"]["hold"]) == (4, 2)

"""Results as workbooks, CSV files and folders, read back as planners leave them."""

import csv
import shutil
import subprocess
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import csched
from csched.formats.results import read_result
from tests.support import ROOT, SHARED, needs_shared, unsanitized_only

STORED = ROOT / "tests/data/format-1"
FORMS = ["r.xlsx", "r.csv", "r/"]
START = "2027-03-04T06:00"
LINE = csched.from_dict(
    {
        "start": START,
        "units": ["kettle"],
        "activities": {
            name: {"duration": 1.125, "unit": "kettle"} for name in ("1.1", "1.10", "c")
        },
        "lags": [{"from": "1.1", "to": "1.10"}, {"from": "1.10", "to": "c", "min": 240}],
    }
)


def content(result):
    """A workbook keeps fifteen digits of the summary."""
    data = result.to_dict()
    for facts in (data, data["terms"]):
        facts |= {key: f"{value:.12g}" for key, value in facts.items() if isinstance(value, float)}
    return data | {"activities": {entry["name"]: entry for entry in data["activities"]}}


def times(result):
    return {entry.name: (entry.start, entry.end) for entry in result.activities}


def stored(kind):
    return csched.read(STORED / f"{kind}.yaml"), read_result(STORED / f"{kind}.result.json")


@pytest.fixture(scope="module")
def solved():
    """Pairs of a file and its result."""
    names = ("=1+1", "+A1", "010", "10", "TRUE", "a, b", 'say "x"', "rühren & 100%", " padded")
    odd = {"start": f"{START}+01:00", "activities": {n: {"duration": 0.1} for n in names}}
    thirds = {
        "start": START,
        "units": ["pan"],
        "materials": {"raw": {"initial": float("inf")}, "sauce": {}},
        "tasks": {
            "cook": {"inputs": {"raw": 1}, "outputs": {"sauce": 1}, "unit": "pan", "rate": [3, 3]}
        },
        "orders": {"007": {"material": "sauce", "amount": 123457, "release": 1}},
    }
    files = {"line": LINE, "odd": csched.from_dict(odd), "thirds": csched.from_dict(thirds)}
    pairs = {name: (file, csched.solve(file, time_limit=5)) for name, file in files.items()}
    pairs["again"] = LINE, replace(pairs["line"][1], now=1, notes=("one, two", "=three"))
    return pairs | {kind: stored(kind) for kind in ("problem", "plant")}


@pytest.mark.parametrize("form", FORMS)
def test_a_result_comes_back_whole(tmp_path, solved, form):
    for name, (problem, result) in solved.items():
        assert result.activities
        csched.write(result, f"{tmp_path}/{name}-{form}", problem)
        for given in (problem, None):
            assert content(read_result(tmp_path / f"{name}-{form}", given)) == content(result), name


@needs_shared
@pytest.mark.parametrize("form", FORMS)
def test_large_plans_and_those_in_real_time_still_check(tmp_path, form):
    for name in (
        "order-books/dairy",
        "real-time/consumer-goods-tanks",
        "real-time/karimi-profit-16",
    ):
        file = SHARED / f"cases/{name}.yaml"
        plant, plan = csched.read(file), read_result(file.parent / f"plans/{file.stem}.json")
        csched.write(plan, f"{tmp_path}/{file.stem}-{form}", plant)
        assert content(read_result(tmp_path / f"{file.stem}-{form}", plant)) == content(plan)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("example", ["paint", "jam"])
def test_every_command_takes_it(run, example, form):
    problem = csched.read(file := ROOT / f"examples/{example}.yaml")
    csched.write(result := csched.solve(problem), form, problem)
    assert run("check", file, form)[0] == run("report", file, form)[0] == 0
    assert run("solve", file, "--start-from", form, "--time-limit", 0, "-o", "a.json")[0] == 0
    assert run("reschedule", file, form, "--now", 3, "--time-limit", 1, "-o", "b.json")[0] == 0
    for name in ("a.json", "b.json"):
        assert read_result(Path(name)).objective == result.objective


def edited(path, change):
    """`change` gets the rows of a CSV file, as maps."""
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    rows = change(rows) or rows
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list({key: 0 for row in rows for key in row}))
        writer.writeheader()
        writer.writerows(rows)
    return path


@pytest.fixture
def line(tmp_path, solved):
    csched.write(solved["line"][1], tmp_path / "r.csv", LINE)
    return tmp_path / "r.csv"


@pytest.mark.parametrize(
    "cells",
    [
        {"end": "2.5"},
        {"end": "2,5"},
        {"end": "150 min"},
        {"end": "2027-03-04 08:30"},
        {"end_date": "2027-03-04 08:30"},
        {"end_date": "4.3.2027 8:30"},
        {"end_date": "46450.3541666667"},
        {"end": "", "end_date": "2027-03-04 08:30"},
        {"end": "2.5", "end_date": ""},
        {"end": "2.5", "end_date": "2027-03-04 08:30", "saved": "name=1.10"},
    ],
    ids=str,
)
def test_the_edited_one_of_number_and_date_counts(line, cells):
    result = read_result(edited(line, lambda rows: rows[1].update(cells)), LINE)
    assert times(result) == {"1.1": (0, 1.125), "1.10": (1.125, 2.5), "c": (242.25, 243.375)}
    assert (result.status, result.objective, result.bound) == ("feasible", None, None)


@pytest.mark.parametrize("style", ["%m/%d/%y %I:%M %p", "%d/%m/%Y %H:%M", "%d.%m.%y %H:%M:%S"])
def test_the_other_dates_tell_how_one_is_meant(line, solved, style):
    def restyle(rows):
        for row, key in ((row, key) for row in rows for key in ("start_date", "end_date")):
            row[key] = f"{datetime.fromisoformat(row[key]):{style}}"

    assert content(read_result(edited(line, restyle), LINE)) == content(solved["line"][1])
    later = f"{datetime(2027, 4, 3, 6):{style}}"
    result = read_result(edited(line, lambda rows: rows[2].update(end_date=later)), LINE)
    assert times(result)["c"] == (242.25, 720)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"end": "3", "end_date": "2027-03-04 08:30"}, "G3: .* 2.5, .* 3: both were edited"),
        ({"end": "3", "saved": ""}, "G3: .*nothing tells which was edited. Clear"),
        ({"end_date": "03/04/2027 08:30"}, "G3: .*ambiguous"),
        ({"end_date": "08:30"}, "G3: expected a date"),
        ({"end": "soon"}, "D3: expected a number or a date"),
        ({"end": "", "end_date": ""}, 'D3: .*"end" is missing'),
        ({"scrapped": "maybe"}, "H3: .*true or false"),
        ({"scraped": "x"}, 'L3: .*Did you mean "scrapped"'),
        ({"saved": "oops"}, "K3: .*csched's own"),
    ],
    ids=str,
)
def test_what_is_in_doubt_is_refused_at_its_cell(line, cells, message):
    with pytest.raises(csched.InputError, match=f"r.csv, cell {message}"):
        read_result(edited(line, lambda rows: rows[1].update(cells)), LINE)


def test_another_start_shifts_nothing_in_silence(line):
    later = csched.from_dict(LINE.to_dict() | {"start": "2027-03-04T07:00"})
    with pytest.raises(
        csched.InputError, match=r"counts h since .*T06:00:00, and the file h since"
    ):
        read_result(line, later)


@pytest.mark.parametrize("mark", ["x", "yes", "TRUE", "1", "WAHR"])
def test_a_planner_marks_scrap_and_adds_notes(line, mark):
    edited(line, lambda rows: rows[0].update(scrapped=mark, notes="burnt", unit="Kettle "))
    entries = read_result(line, LINE).activities
    assert [(entry.unit, entry.scrapped) for entry in entries[:2]] == [
        ("kettle", True),
        ("kettle", False),
    ]


@pytest.mark.parametrize("kind", ["problem", "plant"])
def test_a_pin_is_marked_in_an_empty_column_and_keeps_the_claims(tmp_path, kind):
    problem, result = stored(kind)
    assert "pinned" not in str(result.to_dict())
    csched.write(result, file := tmp_path / "r.csv", problem)
    assert {row["pinned"] for row in csv.DictReader(file.read_text().splitlines())} == {""}
    marked = read_result(edited(file, lambda rows: rows[0].update(pinned="x")), problem)
    assert [entry.pinned for entry in marked.activities[:2]] == [True, False]
    assert (marked.objective, csched.check(problem, marked)) == (result.objective, [])
    for name in ("again.json", "again.xlsx"):
        csched.write(marked, tmp_path / name, problem)
        assert content(read_result(tmp_path / name, problem)) == content(marked)


@pytest.mark.filterwarnings("error")
def test_an_activity_named_total_is_no_row_of_totals(tmp_path):
    lengths = {"a": {"duration": 1}, "b": {"duration": 2}, "total": {"duration": 3}}
    csched.write(result := csched.solve(csched.from_dict({"activities": lengths})), f"{tmp_path}/")
    assert content(read_result(tmp_path)) == content(result)
    edited(tmp_path / "schedule.csv", lambda rows: [*rows, {"name": "Sum", "end": "6"}])
    assert content(read_result(tmp_path)) == content(result)


def test_a_false_claim_is_still_found(tmp_path, solved):
    csched.write(solved["line"][1], f"{tmp_path}/", LINE)
    edited(tmp_path / "summary.csv", lambda rows: rows[1].update(value="1"))
    assert [item.rule for item in csched.check(LINE, read_result(tmp_path, LINE))] == ["objective"]


def test_a_plans_one_csv_file_outlasts_sorting_and_deleting(tmp_path):
    plant, plan = stored("plant")
    csched.write(plan, file := tmp_path / "r.csv", plant)
    assert len(file.read_text().splitlines()) == 1 + len(plan.activities)
    assert content(read_result(edited(file, lambda rows: rows[::-1]), plant)) == content(plan)
    fewer = read_result(edited(file, lambda rows: rows[1:]), plant)
    assert len(fewer.activities) == len(plan.activities) - 1
    assert (fewer.deliveries, fewer.transfers) == (plan.deliveries, plan.transfers)
    with pytest.raises(csched.InputError, match="deleted rows held deliveries"):
        read_result(edited(file, lambda rows: rows[:1]), plant)


@pytest.mark.parametrize("count", [0, 1])
def test_many_deliveries_fit_beside_few_batches(tmp_path, count):
    data = stored("plant")[1].to_dict()
    data["activities"][count:] = []
    data["deliveries"] = [{"order": f"o{k}", "time": k, "amount": 1} for k in range(4000)]
    csched.write(plan := csched.Result.from_dict(data), tmp_path / "r.csv")
    assert content(read_result(tmp_path / "r.csv")) == content(plan)


def test_tables_of_format_1_open_whole(run):
    for kind in ("problem", "plant"):
        problem, result = stored(kind)
        for form in (".xlsx", ""):
            found = read_result(STORED / f"{kind}.result{form}", problem)
            assert csched.check(problem, found) == []
            assert found.objective == pytest.approx(result.objective)
        assert content(found) == content(result)
    assert run("check", STORED / "problem.yaml", STORED / "problem.result/schedule.csv")[0] == 0
    batches = (STORED / "plant.yaml", STORED / "plant.result/schedule.csv")
    with pytest.raises(csched.InputError, match="not its deliveries or maintenance or transfers"):
        read_result(batches[1], problem)
    assert run("solve", batches[0], "--start-from", batches[1], "--time-limit", 0)[0] != 2


def test_other_tables_are_no_result(tmp_path):
    (tmp_path / "r.csv").touch()
    with pytest.raises(csched.InputError, match="is empty"):
        read_result(tmp_path / "r.csv")
    for name in ("problem.xlsx", "problem"):
        with pytest.raises(csched.InputError, match='no table "schedule"'):
            read_result(STORED / name)


def libreoffice(folder, files, target, *options):
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [
        "soffice",
        profile,
        "--headless",
        *options,
        "--convert-to",
        target,
        "--outdir",
        "out",
    ]
    subprocess.run([*command, *files], cwd=folder, check=True, capture_output=True)


@unsanitized_only
@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_saved_by_libreoffice(tmp_path, solved):
    for name, (problem, result) in solved.items():
        for suffix in (".xlsx", ".csv"):
            csched.write(result, tmp_path / f"{name}{suffix}", problem)
    book = openpyxl.load_workbook(tmp_path / "line.xlsx")
    sheet = book["schedule"]
    sheet["D2"], sheet["G3"], sheet["H4"] = "=C2+1", datetime(2027, 3, 4, 8, 20), True
    book.create_sheet("mine")["A1"] = "=1/0"
    book.save(tmp_path / "edited.xlsx")
    libreoffice(tmp_path, [f"{name}.xlsx" for name in (*solved, "edited")], "xlsx")
    # Opened as German, with dates and flags detected, and saved with semicolons as it is shown.
    german = (
        "csv:Text - txt - csv (StarCalc):59,34,76",
        "--infilter=CSV:44,34,76,1,,1031,false,true",
    )
    libreoffice(tmp_path, [f"{name}.csv" for name in solved], *german)
    for name, (problem, result) in solved.items():
        for suffix in (".xlsx", ".csv"):
            assert content(read_result(tmp_path / f"out/{name}{suffix}", problem)) == content(
                result
            )
    result = read_result(tmp_path / "out/edited.xlsx", LINE)
    assert times(result) == {"1.1": (0, 1), "1.10": (1.125, 7 / 3), "c": (242.25, 243.375)}
    assert [entry.scrapped for entry in result.activities] == [False, False, True]


WEEK = csched.from_dict(
    {
        "start": "2027-10-30T22:00",
        "timezone": "Europe/Berlin",  # where the clocks go back at 03:00
        "objective": "tardiness",
        "units": ["kettle", "still"],
        "materials": {"jam": {}, "10; b": {}, "gin": {}},
        "tasks": {
            "cook": {"unit": "kettle", "batch": 10, "duration": 2.5, "outputs": {"jam": 1}},
            "boil": {
                "unit": "still",
                "batch": 9,
                "duration": 1,
                "outputs": {"gin": 0.125, "10; b": 0.5},
            },
        },
        "orders": {
            "bar": {"material": "gin", "amount": 1, "due": 1},
            "shop": {"material": "jam", "amount": 30, "due": 6},
        },
        "maintenance": {"oil": {"unit": "still", "duration": 1, "window": [1, 2]}},
    }
)


@pytest.fixture(scope="module")
def week():
    return csched.solve(WEEK)


def edited_book(path, plan, cells, sheet="schedule"):
    """`cells` are by the row's name and the heading."""
    csched.write(plan, path, WEEK)
    book = openpyxl.load_workbook(path)
    for (name, heading), value in cells.items():
        headings, *rows = book[sheet].values
        row = next(number for number, own in enumerate(rows, start=2) if name in own)
        column = 1 + (headings.index(heading) if heading in headings else len(headings))
        book[sheet].cell(1, column, heading)
        book[sheet].cell(row, column, value)
    book.save(path)
    return path


@pytest.mark.filterwarnings("error")
def test_a_workbook_lists_the_orders_and_the_work_in_local_time(tmp_path, week):
    book = openpyxl.load_workbook(path := edited_book(tmp_path / "r.xlsx", week, {}))
    night = [datetime(2027, 10, 30, 22), datetime(2027, 10, 31, 0, 30), datetime(2027, 10, 31, 2)]
    assert list(book["orders"].values)[:2] == [
        ("order", "material", "amount", "due", "delivered", "status", "late (h)"),
        ("shop", "jam", 30, datetime(2027, 10, 31, 3), datetime(2027, 10, 31, 4, 30), "late", 1.5),
    ]
    _, *work = book["work list"].values
    assert [row[:2] for row in work[:3]] == [("kettle", time) for time in night]
    assert [row[3] for row in work[3:]] == ["boil#1", "maintenance: oil"]
    assert [item.id for item in book["work list"].row_breaks.brk] == [4]
    assert not any(":" in cell.value for cell in book["schedule"][1])
    for given in (WEEK, None):
        assert content(read_result(path, given)) == content(week)


@pytest.mark.parametrize(
    ("name", "heading", "value", "expected"),
    [
        ("cook#1", "outputs", "jam: 8", {"jam": 8}),
        ("cook#1", "outputs", "Jam = 7,5;", {"jam": 7.5}),
        ("cook#1", "outputs", 8, {"jam": 8}),
        ("boil#1", "outputs: gin", 1, {"gin": 1, "10; b": 4.5}),
        ("boil#1", "outputs", 1, "say of which material"),
        ("cook#1", "outputs", "jam: 1,200", "ambiguous"),
        ("cook#1", "outputs", "jam 8", "expected amounts such as"),
        ("cook#1", "Actual end", 3, 'unknown key "actual_end"'),
    ],
)
def test_a_short_yield_is_typed_into_one_cell(tmp_path, week, name, heading, value, expected):
    path = edited_book(tmp_path / "r.xlsx", week, {(name, heading): value})
    if isinstance(expected, str):
        with pytest.raises(csched.InputError, match=f'"schedule", cell .*{expected}'):
            read_result(path, WEEK)
    else:
        assert {e.name: e.outputs for e in read_result(path, WEEK).activities}[name] == expected


@pytest.mark.parametrize(
    ("sheet", "heading", "words"),
    [
        ("work list", "end", "edited, but is not read"),
        ("schedule", "Operator", '"Operator" is not'),
    ],
)
def test_what_is_typed_but_not_read_gets_a_warning(tmp_path, week, sheet, heading, words):
    path = edited_book(tmp_path / "r.xlsx", week, {("cook#1", heading): 3}, sheet)
    with pytest.warns(csched.InputWarning, match=words):
        assert content(read_result(path, WEEK)) == content(week)


def test_all_the_slips_of_an_edit_are_named_at_once(tmp_path, week):
    cells = {("cook#1", "end_date"): "soon", ("cook#2", "outputs"): "?", ("cook#3", "pinned"): 7}
    with pytest.raises(csched.InputError) as caught:
        read_result(edited_book(tmp_path / "r.xlsx", week, cells), WEEK)
    assert len(str(caught.value).splitlines()) == len(cells)


def test_a_plants_own_workbook_shows_dates(tmp_path):
    csched.write(WEEK, tmp_path / "p.xlsx")
    headings, *rows = openpyxl.load_workbook(tmp_path / "p.xlsx")["orders"].values
    assert rows[1][headings.index("due")] == datetime(2027, 10, 31, 3)
    assert csched.read(tmp_path / "p.xlsx") == WEEK

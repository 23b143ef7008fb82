"""How warnings reach the user, and the ordinary files that once were misread in silence."""

import csv
import json
import pickle
import warnings
from pathlib import Path

import pytest

import csched
from tests.support import ROOT, SHARED, needs_shared

ORDINARY = ROOT / "tests/data/ordinary-files"
CASES = list(csv.DictReader((ORDINARY / "expected.csv").read_text().splitlines()))
TYPO = ORDINARY / "family-typo.xlsx"
SLIP = 'no activity has the family "vanila"'
PLANT = """\
units: {kettle: {changeovers: {plum: {quinse: 2}, quince: {plum: 1}}}}
materials: {a: {}, b: {}}
tasks:
  plum: {unit: kettle, batch: [1, 5], duration: 1, outputs: {a: 1}}
  quince: {unit: kettle, batch: [1, 5], duration: 1, outputs: {b: 1}}
orders: {x: {material: a, amount: 8}, y: {material: b, amount: 3}}
"""


def notes(path):
    return json.loads(Path(path).read_text())["notes"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["case"])
def test_ordinary_files_are_read_right_or_with_a_warning(run, case):
    status, _, errors = run("solve", ORDINARY / case["case"], "-o", "r.json")
    result = json.loads(Path("r.json").read_text())
    assert (status, result["status"]) == (0, "optimal")
    assert not case["objective"] or result["objective"] == float(case["objective"])
    said = errors.replace(str(ORDINARY / case["case"]), "").lower()
    assert all(word in said for word in case["says"].split())
    assert result.get("notes", []) == errors.splitlines()


def test_every_command_warns_once_and_strict_refuses(run):
    run("solve", TYPO, "-o", "r.json")
    for command in (
        ("solve", TYPO, "--start-from", "r.json"),
        ("reschedule", TYPO, "r.json", "--now", "1"),
        ("check", TYPO),
        ("check", TYPO, "r.json"),
        ("report", TYPO, "r.json"),
        ("convert", TYPO, "copy/"),
        ("batch", TYPO, "--processes", "1"),
    ):
        status, output, errors = run(*command)
        assert status == 0 and SLIP not in output
        (line,) = errors.splitlines()
        assert line.startswith(f'warning: {TYPO}: sheet "changeovers", cell B3: {SLIP}')
        status, _, errors = run(*command, "--strict")
        assert status == 2 and errors.count(SLIP) == 1 and "warning" not in errors


def test_strict_names_every_warning_writes_nothing_and_passes_a_clean_file(run):
    Path("p.json").write_text('{"units": ["u"],\n"activities": {"a": {"duration": 1, "due": 1}}}')
    status, _, errors = run("solve", "p.json", "--strict", "-o", "r.json")
    assert status == 2 and not Path("r.json").exists()
    assert sorted(line[:9] for line in errors.splitlines()) == ["p.json:1:", "p.json:2:"]
    assert run("solve", ROOT / "examples/paint.yaml", "--strict")[::2] == (0, "")


def test_a_plant_keeps_its_one_warning_through_batches_and_rescheduling(run):
    Path("p.yaml").write_text(PLANT)
    for command in (
        ("solve", "p.yaml", "--batches", "b.yaml"),
        ("solve", "p.yaml", "--start-from", "r.json"),
        ("reschedule", "p.yaml", "r.json", "--now", "1"),
    ):
        status, _, errors = run(*command, "-o", "r.json", "--time-limit", "2")
        assert status == 0 and errors.startswith("warning: p.yaml:1: no task")
        assert [note for note in notes("r.json") if "quinse" in note] == errors.splitlines()
    Path("p.yaml").write_text(PLANT.replace("quinse", "quince"))
    run("reschedule", "p.yaml", "r.json", "--now", "0", "-o", "r.json", "--time-limit", "2")
    assert "quinse" not in Path("r.json").read_text()


def test_python_warns_at_the_callers_line_and_only_on_reading():
    model = csched.Model()
    model.add_activity("a", duration=2, deadline=1, setup=1)
    with pytest.warns(csched.InputWarning) as caught:
        problem, impossible = csched.read(TYPO), model.build()
    assert [item.filename for item in caught] == [__file__] * 2
    with warnings.catch_warnings():
        warnings.simplefilter("error", csched.InputWarning)
        seen = []
        result = csched.solve(pickle.loads(pickle.dumps(problem)), on_schedule=seen.append)
        assert result.notes == seen[0].notes == (f"warning: {caught[0].message}",)
        assert csched.reschedule(problem, result, now=1).notes == result.notes
        assert csched.solve_many([problem], processes=1)[0].result.notes == result.notes
        refusal = csched.solve(impossible)
        assert refusal.reasons and refusal.notes == (f"warning: {caught[1].message}",)
        with pytest.raises(csched.InputWarning, match=SLIP):
            csched.read(TYPO)


def test_the_report_opens_with_each_warning_once_as_text(run):
    Path("p.yaml").write_text(PLANT.replace("quin", "<b>quin"))
    run("solve", "p.yaml", "-o", "r.json", "--time-limit", "2")
    assert run("report", Path("p.yaml").resolve(), "r.json")[0] == 0
    page = Path("r.html").read_text(encoding="utf-8")
    assert page.count("&lt;b&gt;quinse") == 1
    assert page.index("&lt;b&gt;quinse") < page.index("id=chart")


def test_a_public_formats_warning_names_the_file_and_reaches_the_result(run):
    Path("two.txt").write_text("instance a\n1 2\n0 1 1 2\ninstance b\n1 2\n0 3 1 4\n")
    status, _, errors = run("solve", "two.txt", "-o", "r.json")
    assert status == 0 and errors.startswith("warning: two.txt: line ")
    assert notes("r.json") == errors.splitlines()


def test_each_changed_case_keeps_the_files_warning():
    with pytest.warns(csched.InputWarning) as caught:
        rows = csched.solve_many(TYPO, changes={"a": {"horizon": 9}, "b": {}}, processes=1)
    (warning,) = caught
    assert [row.result.notes for row in rows] == [(f"warning: {warning.message}",)] * 2


def test_a_flood_of_warnings_is_cut_short(run):
    rows = "".join(f"job {k},1\njob {k},1\n" for k in range(500))
    Path("p.csv").write_text(f"name,duration\n{rows}")
    lines = run("check", "p.csv")[2].splitlines()
    assert (len(lines), lines[-1]) == (51, "warning: 450 more warnings are not shown")


@pytest.mark.filterwarnings("error::csched.InputWarning")
def test_the_examples_give_no_warning(tmp_path):
    for file in ROOT.glob("examples/*.yaml"):
        problem = csched.read(file)
        csched.write(problem, f"{tmp_path}/{file.stem}/")
        assert csched.read(tmp_path / file.stem) == problem


@needs_shared
@pytest.mark.filterwarnings("error::csched.InputWarning")
def test_clean_shared_files_give_no_warning():
    folders = ("papers", "plants", "real-time", "order-books", "sequencing")
    files = [file for name in folders for file in (SHARED / "cases" / name).glob("*.yaml")]
    small = [file for file in files if file.stat().st_size < 40_000]
    assert len(small) > 40
    for file in small:
        assert csched.read(file).objective

"""Follows the tutorial as its reader would: each command, each edit and each line that it shows.

The batches that it names are the same in every plan that is on time. A shift holds two fillings,
and the due dates leave no choice for Monday morning, Tuesday and Wednesday. So `fill-apple#3` comes
after those.
"""

import re
import shlex
from datetime import datetime
from pathlib import Path

import openpyxl

from csched.formats.results import read_result
from tests.support import ROOT

TEXT = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
STEP = re.compile(
    r"```(?P<kind>sh|text|csv)\n(?P<block>.*?)```"
    r"|Delete the sheet `(?P<deleted>\w+)` in `(?P<book>[\w.]+)`"
    r"|the sheet `(?P<sheet>\w+)` of\s`(?P<file>[\w.]+)`:\n\n(?P<table>(?:\|[^\n]*\n)+)",
    re.DOTALL,
)


def typed(text):
    """As a spreadsheet program takes it."""
    return int(text) if text.isdigit() else datetime.fromisoformat(text) if text[0] == "2" else text


def enter(file, title, table):
    headings, _, cells = (
        [c.strip() for c in row.strip("|").split("|")] for row in table.splitlines()
    )
    book = openpyxl.load_workbook(file)
    sheet = book[title]
    row = next((cell.row for cell in sheet["A"] if cell.value == cells[0]), sheet.max_row + 1)
    columns = {cell.value: cell.column for cell in sheet[1]}
    for heading, text in zip(headings, cells, strict=True):
        sheet.cell(row, columns[heading], typed(text))
    book.save(file)


def test_the_week(run):
    printed, commands = "", []
    for step in STEP.finditer(TEXT):
        if step["deleted"]:
            book = openpyxl.load_workbook(step["book"])
            del book[step["deleted"]]
            book.save(step["book"])
        elif step["table"]:
            enter(step["file"], step["sheet"], step["table"])
        elif step["kind"] == "csv":
            with Path("export.csv").open("a") as export:
                export.write(step["block"])
        elif step["kind"] == "sh":
            # What the tutorial shows follows from the events, however soon the search ends.
            _, *words = shlex.split(step["block"].replace("--time-limit 10", "--time-limit 1"))
            status, output, errors = run(*words)
            assert status == 0, (words, output, errors)
            printed = errors + output
            commands.append(words[0])
        else:
            for line in step["block"].splitlines():
                parts = (r"\s+".join(map(re.escape, part.split())) for part in line.split("…"))
                assert re.search(".*".join(parts), printed), (line, printed)
    assert len(commands) == TEXT.count("```sh") and commands.count("reschedule") == 3

    def batches(name):
        return {batch.name: batch for batch in read_result(Path(name)).activities}

    monday, rush, tuesday, wednesday = (
        batches(f"{day}.xlsx") for day in ("monday", "rush", "tuesday", "wednesday")
    )
    assert all(rush[name] == batch for name, batch in monday.items() if batch.start < 6 + 24)
    (pinned,) = (batch for batch in tuesday.values() if batch.pinned)
    assert wednesday[pinned.name] == pinned and pinned.start > 50.75
    assert (wednesday["fill-berry#1"].end, wednesday["fill-berry#1"].outputs) == (
        50.5,
        {"berry": 3600},
    )
    assert "1002" in Path("tuesday.html").read_text(encoding="utf-8")

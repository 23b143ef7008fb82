"""The command that solves many cases."""

from __future__ import annotations

import argparse
import sys
from functools import partial
from itertools import count
from pathlib import Path

from csched.batch.running import CaseResult, solve_many
from csched.cli.console import BAD_INPUT, SUCCESS, ensure_output, say, search_options
from csched.cli.keeping import keep_beside, solved_cases
from csched.cli.reading import protect_orders, read_problem
from csched.model.errors import InputError
from csched.report.terminal import case_table, printable


def _folder(options: argparse.Namespace) -> Path | None:
    output: Path | None = options.output
    if output is not None:
        if output.suffix.lower() not in (".csv", ".xlsx"):
            raise InputError(f"{output}: the table is written as .csv or .xlsx")
        ensure_output(output, options.changes, *options.files)
    return options.results or (output and output.with_name(f"{output.stem}-results"))


def batch(options: argparse.Namespace) -> int:
    folder, finished = _folder(options), count(1)

    def show(row: CaseResult) -> None:
        if sys.stderr.isatty():
            line = f"{next(finished)}. {row.name}: {row.to_dict()['status']}"
            print(printable(line), file=sys.stderr)

    protect_orders(options)
    files = {str(file): partial(read_problem, options, file) for file in options.files}
    try:
        cases = solve_many(
            files, changes=options.changes, results=folder, executor=options.dask,
            processes=options.processes, on_case=show, **search_options(options),
        )  # fmt: skip
    except KeyboardInterrupt:
        if folder:
            print(printable(f"{folder}: the same command resumes from here"), file=sys.stderr)
        raise
    rows = [case.to_dict() for case in cases]
    say(case_table(rows))
    errors = [f'case "{c.name}": {line}' for c in cases if c.error for line in c.error.split("\n")]
    for error in errors:
        print(printable(error), file=sys.stderr)
    if options.output:
        from csched.formats.tables.output import write_tables

        solved = {row["case"].strip() for row in rows if row["objective"] is not None}
        if len(solved) < len(rows):
            cause = "some of its cases have no schedule now"
            keep_beside(options.output, lambda path: not solved_cases(path) <= solved, cause)
        write_tables({"cases": [list(rows[0]), *(list(r.values()) for r in rows)]}, options.output)
    return BAD_INPUT if errors else SUCCESS

"""The command line's arguments."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path

from csched._version import __version__
from csched.cli.batching import batch
from csched.cli.filing import convert, example, schema
from csched.cli.judging import check, report
from csched.cli.promising import add_promise_arguments, promise
from csched.cli.reading import heading
from csched.cli.searching import reschedule, solve
from csched.runtime.settings import DEFAULT_BEAM_WIDTH, DEFAULT_TIME_LIMIT, METHODS

_RESULT_FORMS = ".json, .yaml, .xlsx or .csv"


def _add_reading_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--orders", type=Path, metavar="EXPORT.csv", help="a plant's orders, in place of its own")
    mapped = 'the key for a column, or the table for a sheet; "-" leaves it out; may be repeated'
    add("--heading", type=heading, action="append", metavar="HEADING=KEY", help=mapped)
    add("--strict", action="store_true", help="treat a file's warnings as errors")


def _add_result_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="RESULT.json", help=f"the result: {_RESULT_FORMS}")
    add("--report", type=Path, metavar="REPORT.html", help="write the report")
    add("--batches", type=Path, metavar="PROBLEM.yaml", help="write a plant's batches as a problem")


def _add_search_options(
    parser: argparse.ArgumentParser, workers: str = "the cores, up to 4", seconds: str = ""
) -> None:
    add = parser.add_argument
    add(
        "--time-limit",
        type=float,
        default=None if seconds else DEFAULT_TIME_LIMIT,
        metavar="SECONDS",
        help=f"default: {seconds or '%(default)g'}; inf for none",
    )
    add("--work-limit", type=float, metavar="UNITS", help="counted steps; a unit is about a second")
    add("--gap-limit", type=float, default=0, metavar="SHARE", help="good enough, such as 0.01")
    add("--memory-limit", type=float, metavar="MB", help="stop once the process holds so much")
    add("--workers", type=int, metavar="N", help=f"threads; default: {workers}")
    add("--method", default="auto", metavar="M", help=", ".join(METHODS))
    add("--seed", type=int, default=0, metavar="N", help="varies the search")
    width = "the branches of each node that --method beam explores; default: %(default)s"
    add("--beam-width", type=int, default=DEFAULT_BEAM_WIDTH, metavar="N", help=width)


def _add_output(parser: argparse.ArgumentParser, kind: type, default: str) -> None:
    target = parser.add_mutually_exclusive_group()
    target.add_argument("to", type=kind, nargs="?", metavar="OUTPUT", help=f"default: {default}")
    target.add_argument("-o", "--output", type=kind, metavar="OUTPUT", help="the same")


def command_parser() -> argparse.ArgumentParser:
    """What it parses has the command's function as `run`."""
    parser = argparse.ArgumentParser(
        prog="csched",
        description="Schedules process plants.",
        epilog="Exit status: 0 with a schedule, 1 for infeasible or invalid, 2 for bad input, "
        "3 for no schedule in time.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"csched {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(
        run: Callable[[argparse.Namespace], int], purpose: str, reads: bool = True
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            run.__name__, help=purpose, description=purpose, allow_abbrev=False
        )
        sub.set_defaults(run=run)
        if reads:
            sub.add_argument("file", type=Path, metavar="FILE", help="the problem or plant")
            _add_reading_options(sub)
        return sub

    first = command(solve, "find the best schedule")
    _add_result_options(first)
    _add_search_options(first)
    first.add_argument(
        "--start-from", type=Path, metavar="RESULT.json", help=f"improve on this: {_RESULT_FORMS}"
    )

    again = command(reschedule, "plan again from a moment on, moving little")
    again.add_argument(
        "result", type=Path, metavar="RESULT.json", help=f"the schedule so far: {_RESULT_FORMS}"
    )
    again.add_argument(
        "--now", required=True, metavar="TIME", help="a number, a duration or a date"
    )
    trade = "the objective to give up for each unit of time of movement spared"
    again.add_argument("--stability", metavar="WEIGHT", help=trade)
    again.add_argument(
        "--freeze", default="0", metavar="DURATION", help="keep this much from now on as it is"
    )
    _add_result_options(again)
    _add_search_options(again)

    enquiry = command(promise, "the earliest date for a new order that makes no other later")
    add_promise_arguments(enquiry)
    _add_search_options(enquiry, seconds="1, or until there is a date")

    many = command(batch, "solve many files, or one over a table of changes", reads=False)
    add = many.add_argument
    add("files", type=Path, nargs="+", metavar="FILE", help="problems or plants")
    _add_reading_options(many)
    add("--changes", type=Path, metavar="TABLE.csv", help="a row of changed values for each case")
    add("-o", "--output", type=Path, metavar="TABLE.csv", help="the table of results; or .xlsx")
    add("--results", type=Path, metavar="FOLDER", help="to resume from; default: TABLE-results")
    place = many.add_mutually_exclusive_group().add_argument
    place("--processes", type=int, metavar="N", help="cases at a time; default: fill the cores")
    place("--dask", metavar="ADDRESS", help="run on the cluster of this scheduler")
    _add_search_options(many, workers="1")

    judge = command(check, "check a schedule against its file, or the file alone")
    judge.add_argument("result", type=Path, nargs="?", metavar="RESULT.json", help=_RESULT_FORMS)

    page = command(report, "write a schedule's report as one HTML file")
    page.add_argument("result", type=Path, metavar="RESULT.json", help=_RESULT_FORMS)
    page.add_argument(
        "--earlier", type=Path, metavar="RESULT.json", help="show what has changed since this one"
    )
    _add_output(page, Path, "RESULT.html")

    formats = "write a file as .yaml, .json, .xlsx, a folder/ of CSV files, .lp or .mps"
    _add_output(command(convert, formats), str, "print YAML")

    sample = command(example, "list the examples, or write one", reads=False)
    sample.add_argument("name", nargs="?", metavar="NAME")
    _add_output(sample, str, "NAME.yaml")

    command(schema, "print a JSON Schema of the file format, for editors", reads=False)
    return parser

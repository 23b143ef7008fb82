"""The commands that judge a result: check and report."""

from __future__ import annotations

import argparse

from csched.checking.judge import check as violations_of
from csched.checking.judge import departures
from csched.cli.console import NEGATIVE, SUCCESS, ensure_output, say
from csched.cli.reading import read_problem
from csched.formats.results import read_result
from csched.report.terminal import listing, printable
from csched.showing import write_report


def check(options: argparse.Namespace) -> int:
    problem = read_problem(options, options.file)
    if options.result is None:
        say(f"valid: the {type(problem).__name__.lower()} has no errors")
        return SUCCESS
    result = read_result(options.result, problem)
    violations, notes = violations_of(problem, result), listing("note", departures(problem, result))
    if not violations:
        since = f" from {problem._clock.moment(result.now)} on" if notes and result.now else ""
        say("\n".join([f"valid: the schedule keeps every rule{since}", *notes]))
        return SUCCESS
    heading = f"invalid: {len(violations)} violation{'s' if len(violations) > 1 else ''}"
    say("\n".join([heading, *(f"  {printable(item.message)}" for item in violations), *notes]))
    return NEGATIVE


def report(options: argparse.Namespace) -> int:
    problem = read_problem(options, options.file)
    result = read_result(options.result, problem)
    output = options.to or options.output or options.result.with_suffix(".html")
    earlier = read_result(options.earlier, problem) if options.earlier else None
    ensure_output(output, options.file, options.result, options.earlier)
    write_report(problem, result, output, earlier=earlier)
    say(f"wrote {printable(str(output))}")
    return SUCCESS

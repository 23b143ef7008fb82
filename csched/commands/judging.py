"""The commands that judge a result: check and report."""

from __future__ import annotations

import argparse

from csched.checking.judge import check as violations_of
from csched.commands.console import NEGATIVE, SUCCESS, ensure_output, say
from csched.formats import files
from csched.formats.results import read_result
from csched.report.terminal import printable
from csched.showing import write_report


def check(options: argparse.Namespace) -> int:
    problem = files.read(options.file)
    if options.result is None:
        say(f"valid: the {type(problem).__name__.lower()} has no errors")
        return SUCCESS
    violations = violations_of(problem, read_result(options.result))
    if not violations:
        say("valid: the schedule keeps every rule")
        return SUCCESS
    heading = f"invalid: {len(violations)} violation{'s' if len(violations) > 1 else ''}"
    say("\n".join([heading, *(f"  {printable(item.message)}" for item in violations)]))
    return NEGATIVE


def report(options: argparse.Namespace) -> int:
    problem, result = files.read(options.file), read_result(options.result)
    output = options.to or options.output or options.result.with_suffix(".html")
    ensure_output(output, options.file, options.result)
    write_report(problem, result, output)
    say(f"wrote {printable(str(output))}")
    return SUCCESS

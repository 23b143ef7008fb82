"""The commands that search: solve and reschedule."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from csched.cli.console import NEGATIVE, NO_SCHEDULE, SUCCESS, ensure_output, say, search_options
from csched.cli.keeping import holds_schedule, keep_beside, shows_schedule
from csched.cli.reading import read_problem
from csched.formats.output import ensure_data_suffix, write
from csched.formats.results import read_result
from csched.model.errors import InputError
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result
from csched.replanning.matching import matched
from csched.report.changes import compare
from csched.report.terminal import LiveLine, listing, printable, summary
from csched.runtime.progress import Progress, Watch
from csched.runtime.settings import Settings, validated
from csched.showing import write_report
from csched.solving import batch_problem, reschedule_either, solve_either

Search = Callable[[Settings, Watch], Result]


def _ensure_outputs(
    options: argparse.Namespace, problem: Problem | Plant, earlier: Path | None
) -> None:
    """The result may replace the earlier one, but nothing else may."""
    outputs = [Path(path) for path in (options.output, options.batches, options.report) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError(f"{outputs[-1]}: each output needs a file of its own")
    if options.output:
        ensure_data_suffix(options.output, is_result=True)
        folder = earlier if earlier and earlier.is_dir() else None
        ensure_output(options.output, options.file, folder)
    if options.batches:
        if not isinstance(problem, Plant):
            raise InputError(
                f"{options.file}: --batches needs a plant, and this file has activities"
            )
        ensure_data_suffix(options.batches, is_result=False)
    for output in filter(None, (options.batches, options.report)):
        ensure_output(output, options.file, earlier)


def _write(
    options: argparse.Namespace, problem: Problem | Plant, result: Result, old: Result | None
) -> None:
    if options.output:
        write(result, options.output, problem=problem)
    if options.report:
        write_report(problem, result, options.report, earlier=old)
    if options.batches and isinstance(problem, Plant) and result.objective is not None:
        write(batch_problem(problem, result), options.batches)


def _keep_schedules(options: argparse.Namespace, earlier: Path | None) -> None:
    """Before a result without a schedule is written. The result that was read stays in place."""
    if earlier and options.output and options.output.resolve() == earlier.resolve():
        print(printable(f"{earlier}: kept, since there is no new schedule"), file=sys.stderr)
        options.output = None
    for path, is_precious in ((options.output, holds_schedule), (options.report, shows_schedule)):
        if path:
            keep_beside(path, is_precious, "there is no new schedule")


def _run(
    options: argparse.Namespace,
    problem: Problem | Plant,
    search: Search,
    earlier: Path | None,
    old: Result | None = None,
) -> Result:
    """`earlier` is the path of the result that was read. The new one is compared with `old`."""
    _ensure_outputs(options, problem, earlier)
    line = LiveLine(sys.stderr)

    def watch(progress: Progress) -> bool:
        line.update(progress.seconds, progress.objective, progress.bound)
        return False

    settings = validated(**search_options(options))
    with settings.halt:  # Ctrl-C only halts, so that the result is still written
        try:
            result = search(settings, watch)
        except InputError as error:
            raise InputError(f"{options.file}: {error}") from None
        finally:
            line.clear()
        try:
            if result.objective is None:
                _keep_schedules(options, earlier)
            _write(options, problem, result, old)
        finally:
            say(summary(problem, result, shorten=sys.stdout.isatty()))
    if old is not None and result.objective is not None:
        changes = compare(problem, old, result).lines() or ["nothing"]
        say("\n".join(["", *listing("changed", changes, sys.stdout.isatty())]))
    return result


def _status(result: Result) -> int:
    return {"infeasible": NEGATIVE, "unknown": NO_SCHEDULE}.get(result.status, SUCCESS)


def solve(options: argparse.Namespace) -> int:
    problem = read_problem(options, options.file)
    start = read_result(options.start_from, problem, whole=False) if options.start_from else None

    def search(settings: Settings, watch: Watch) -> Result:
        return solve_either(problem, settings, watch, start)

    return _status(_run(options, problem, search, options.start_from))


def reschedule(options: argparse.Namespace) -> int:
    problem = read_problem(options, options.file)
    old = read_result(options.result, problem)

    def search(settings: Settings, watch: Watch) -> Result:
        now, stability, freeze = options.now, options.stability, options.freeze
        return reschedule_either(problem, old, now, stability, settings, watch, freeze)

    return _status(_run(options, problem, search, options.result, matched(problem, old)))

"""The command line."""

from __future__ import annotations

import argparse
import contextlib
import io
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from csched._version import __version__
from csched.checking.judge import check
from csched.formats import files
from csched.formats.text import ensure_writable, write_text
from csched.model.errors import InputError
from csched.model.plant import Plant
from csched.report.terminal import LiveLine, printable, summary
from csched.search.settings import DEFAULT_BEAM_WIDTH, DEFAULT_TIME_LIMIT, METHODS, validated
from csched.search.solving import Progress
from csched.solving import batch_problem, solve_either

SUCCESS, NEGATIVE, BAD_INPUT, NO_SCHEDULE, FAULT, INTERRUPTED = 0, 1, 2, 3, 4, 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="csched",
        description="Schedules process plants.",
        epilog="Exit status: 0 with a schedule, 1 for infeasible or invalid, 2 for bad input, "
        "3 for no schedule in time.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"csched {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        sub.add_argument("file", type=Path, metavar="FILE", help="the problem or plant")
        return sub

    solve = command("solve", "find the best schedule")
    solve.set_defaults(run=_solve)
    solve.add_argument("-o", "--output", type=Path, metavar="RESULT.json", help="write the result")
    solve.add_argument(
        "--batches", type=Path, metavar="PROBLEM.yaml", help="write a plant's batches as a problem"
    )
    solve.add_argument(
        "--time-limit",
        type=float,
        default=DEFAULT_TIME_LIMIT,
        metavar="SECONDS",
        help="default: %(default)g; inf for none",
    )
    solve.add_argument(
        "--work-limit", type=float, metavar="UNITS", help="counted steps; a unit is about a second"
    )
    solve.add_argument("--workers", type=int, metavar="N", help="default: the cores, up to 4")
    solve.add_argument("--method", default="auto", metavar="M", help=", ".join(METHODS))
    solve.add_argument("--seed", type=int, default=0, metavar="N", help="varies the search")
    solve.add_argument(
        "--beam-width",
        type=int,
        default=DEFAULT_BEAM_WIDTH,
        metavar="N",
        help="the branches of each node that --method beam explores; default: %(default)s",
    )

    judge = command("check", "check a schedule against its problem, or the problem alone")
    judge.set_defaults(run=_check)
    judge.add_argument("result", type=Path, nargs="?", metavar="RESULT.json")

    convert = command("convert", "write a problem as YAML or JSON, or its program as .lp or .mps")
    convert.set_defaults(run=_convert)
    target = convert.add_mutually_exclusive_group()
    target.add_argument("to", type=Path, nargs="?", metavar="OUTPUT", help="default: print YAML")
    target.add_argument("-o", "--output", type=Path, metavar="OUTPUT", help="the same")
    return parser


def _print(text: str) -> None:
    try:
        print(text, flush=True)
    except BrokenPipeError:
        # The reader has seen enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _ensure_output(output: Path, source: Path) -> None:
    ensure_writable(output)
    if output.is_file() and output.samefile(source):
        raise InputError(f"{output}: this is the input file. Choose another name for the output")


@contextlib.contextmanager
def _interrupts() -> Iterator[list[int]]:
    """Notes the first Ctrl-C, so that the result is still written. A second one ends the run."""
    noted: list[int] = []

    def note(number: int, frame: object) -> None:
        if noted:
            raise KeyboardInterrupt
        noted.append(number)

    previous = signal.signal(signal.SIGINT, note)
    try:
        yield noted
    finally:
        signal.signal(signal.SIGINT, previous)


def _solve(options: argparse.Namespace) -> int:
    settings = validated(
        options.time_limit,
        options.workers,
        options.method,
        options.seed,
        options.beam_width,
        options.work_limit,
    )
    problem = files.read(options.file)
    for output in filter(None, (options.output, options.batches)):
        files.ensure_data_suffix(output)
        _ensure_output(output, options.file)
    if options.batches and not isinstance(problem, Plant):
        raise InputError(f"{options.file}: --batches needs a plant, and this file has activities")
    if options.batches and options.output and options.batches.resolve() == options.output.resolve():
        raise InputError(f"{options.output}: the result and the batches need a file each")
    line = LiveLine(sys.stderr)
    with _interrupts() as interrupts:

        def watch(progress: Progress) -> bool:
            line.update(progress.seconds, progress.objective, progress.bound)
            return bool(interrupts)

        try:
            result = solve_either(problem, settings, watch)
        except InputError as error:
            raise InputError(f"{options.file}: {error}") from None
        finally:
            line.clear()
        try:
            if options.output:
                files.write(result, options.output)
            if options.batches and isinstance(problem, Plant) and result.objective is not None:
                files.write(batch_problem(problem, result), options.batches)
        finally:
            _print(summary(problem, result, shorten=sys.stdout.isatty()))
    return {"infeasible": NEGATIVE, "unknown": NO_SCHEDULE}.get(result.status, SUCCESS)


def _check(options: argparse.Namespace) -> int:
    problem = files.read(options.file)
    if options.result is None:
        _print(f"valid: the {type(problem).__name__.lower()} has no errors")
        return SUCCESS
    violations = check(problem, files.read_result(options.result))
    if not violations:
        _print("valid: the schedule keeps every rule")
        return SUCCESS
    heading = f"invalid: {len(violations)} violation{'s' if len(violations) > 1 else ''}"
    _print("\n".join([heading, *(f"  {printable(item.message)}" for item in violations)]))
    return NEGATIVE


def _convert(options: argparse.Namespace) -> int:
    problem, output = files.read(options.file), options.to or options.output
    if output is None:
        _print(files.as_yaml(problem).rstrip("\n"))
        return SUCCESS
    _ensure_output(output, options.file)
    if output.suffix.lower() in (".lp", ".mps"):
        if isinstance(problem, Plant):
            raise InputError(f"{output}: only a problem can be written as a program, not a plant")
        from csched.search.milp.export import program_text

        write_text(output, program_text(problem, output.suffix.lower()))
    else:
        files.write(problem, output)
    return SUCCESS


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return int(options.run(options))
    except InputError as error:
        print(printable(str(error)), file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception:
        # Python's own status for this would be 1, which here means infeasible.
        sys.excepthook(*sys.exc_info())
        return FAULT

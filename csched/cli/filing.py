"""The commands that only read and write files."""

from __future__ import annotations

import argparse
import io
import json
import sys
from pathlib import Path

from csched.cli.console import SUCCESS, ensure_output, say
from csched.cli.reading import read_problem
from csched.formats.examples import examples, find_example, purpose
from csched.formats.files import read
from csched.formats.output import as_yaml, names_a_folder, write
from csched.formats.text import write_text
from csched.model.errors import InputError
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.schema import json_schema
from csched.report.terminal import printable


def _convert(problem: Problem | Plant, source: Path, output: str) -> None:
    file = Path(output)
    if names_a_folder(output) or file.is_dir():
        if file.exists() and file.samefile(source):
            raise InputError(
                f"{file}: this is the input folder. Choose another name for the output"
            )
    else:
        ensure_output(file, source)
    if file.suffix.lower() in (".lp", ".mps"):
        if isinstance(problem, Plant):
            raise InputError(f"{file}: only a problem can be written as a program, not a plant")
        from csched.scheduling import program_of

        write_text(file, program_of(problem, file.suffix.lower()))
    else:
        write(problem, output)


def convert(options: argparse.Namespace) -> int:
    problem = read_problem(options, options.file)
    if output := options.to or options.output:
        _convert(problem, options.file, output)
    else:
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")  # as any file is
        say(as_yaml(problem).rstrip("\n"))
    return SUCCESS


def schema(options: argparse.Namespace) -> int:
    say(json.dumps(json_schema(), indent=1))
    return SUCCESS


def example(options: argparse.Namespace) -> int:
    if options.name is None:
        say("\n".join(f"{name:14}{purpose(file)}" for name, file in examples().items()))
        return SUCCESS
    source = find_example(options.name)
    output = options.to or options.output or source.name
    # An example that has been edited must not be replaced by a fresh one.
    if Path(output).is_file() or (Path(output).is_dir() and any(Path(output).glob("*.csv"))):
        raise InputError(f"{output}: this exists already. Choose another name for the output")
    if Path(output).suffix.lower() in (".yaml", ".yml"):
        write_text(Path(output), source.read_text(encoding="utf-8"))
    else:
        _convert(read(source), source, output)
    say(f"wrote {printable(output)}")
    return SUCCESS

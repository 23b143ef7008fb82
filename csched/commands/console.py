"""What the commands share: exit statuses, printing, output paths and Ctrl-C."""

from __future__ import annotations

import contextlib
import os
import signal
import sys
from collections.abc import Iterator
from pathlib import Path

from csched.formats.text import ensure_writable
from csched.model.errors import InputError

SUCCESS, NEGATIVE, BAD_INPUT, NO_SCHEDULE, FAULT, INTERRUPTED = 0, 1, 2, 3, 4, 130


def say(text: str) -> None:
    try:
        print(text, flush=True)
    except BrokenPipeError:
        # The reader has seen enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def ensure_output(output: Path, *sources: Path | None) -> None:
    ensure_writable(output)
    if output.is_file() and any(s and s.exists() and output.samefile(s) for s in sources):
        raise InputError(f"{output}: this is the input file. Choose another name for the output")


@contextlib.contextmanager
def interrupts() -> Iterator[list[int]]:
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

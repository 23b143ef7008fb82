"""The command line: `arguments` declares the commands, and `main` runs one."""

from __future__ import annotations

import io
import sys
from collections.abc import Sequence
from functools import partial

from csched.cli.arguments import command_parser
from csched.cli.console import BAD_INPUT, FAULT, INTERRUPTED, warn
from csched.model.doubts import heard_by
from csched.model.errors import InputError, MissingExtraError, lines_of
from csched.report.terminal import printable


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status."""
    options = command_parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with heard_by(partial(warn, is_strict=getattr(options, "strict", False))):
            return int(options.run(options))
    except (InputError, MissingExtraError) as error:
        print(*map(printable, lines_of(error)), sep="\n", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("csched ran out of memory. --memory-limit ends a search sooner", file=sys.stderr)
        return FAULT
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception:
        # Python's own status for this would be 1, which here means infeasible.
        sys.excepthook(*sys.exc_info())
        return FAULT

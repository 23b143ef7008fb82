"""Reads a command's file, with the options that say how."""

from __future__ import annotations

import argparse
from pathlib import Path

from csched.cli.console import ensure_output
from csched.formats.files import read
from csched.model.errors import InputError
from csched.model.plant import Plant
from csched.model.problem import Problem


def heading(text: str) -> tuple[str, str]:
    """The value of --heading."""
    written, mark, key = text.rpartition("=")
    if not (mark and written.strip()):
        raise argparse.ArgumentTypeError(f'expected "HEADING=KEY", found "{text}"')
    return written, key


def protect_orders(options: argparse.Namespace) -> None:
    orders: Path | None = options.orders
    outputs = (getattr(options, key, None) for key in ("output", "to", "report", "batches"))
    for output in map(Path, filter(None, outputs)) if orders and orders.exists() else ():
        if output.is_file():
            ensure_output(output, orders)
        elif orders and output.resolve() in (orders.resolve(), orders.resolve().parent):
            raise InputError(f"{output}: the orders are read from here. Choose another place")


def read_problem(options: argparse.Namespace, file: Path) -> Problem | Plant:
    protect_orders(options)
    return read(file, orders=options.orders, headings=dict(options.heading or ()))

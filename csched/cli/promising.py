"""The command that promises a date for a new order."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

from csched.cli.console import NEGATIVE, NO_SCHEDULE, SUCCESS, ensure_output, say, search_options
from csched.cli.reading import read_problem
from csched.formats.output import ensure_data_suffix, write
from csched.formats.results import read_result
from csched.model.errors import InputError
from csched.model.numbers import show
from csched.model.plant import Plant
from csched.model.promise import Promise, is_close
from csched.model.result import Result
from csched.report.changes import compare
from csched.report.terminal import listing
from csched.report.wording import Wording
from csched.showing import write_report
from csched.solving import promise as promise_for


def add_promise_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("result", type=Path, metavar="RESULT.json", help="the plan so far")
    add("material", metavar="MATERIAL", help="what the new order is for")
    add("amount", metavar="AMOUNT", help="how much of it")
    add("--now", metavar="TIME", help="what started before then stays; default: the result's")
    add("--name", metavar="ORDER", help='the name of the new order; default: "new order"')
    add("-o", "--output", type=Path, metavar="RESULT.json", help="write the plan with the order")
    add("--plant", type=Path, metavar="PLANT.yaml", help="write the plant with the order")
    add("--report", type=Path, metavar="REPORT.html", help="write the report")


def _ensure_outputs(options: argparse.Namespace) -> None:
    """An enquiry is not yet an order, so none of its outputs may replace what was read."""
    outputs = [path for path in (options.output, options.plant, options.report) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError(f"{outputs[-1]}: each output needs a file of its own")
    for path, is_result in ((options.output, True), (options.plant, False)):
        if path:
            ensure_data_suffix(path, is_result=is_result)
    for path in outputs:
        ensure_output(path, options.file, options.result, options.orders)


def _lines(answer: Promise, old: Result) -> Iterator[str]:
    words, order = Wording(answer.plant), answer.plant.orders[answer.order]
    goods = f'{show(order.amount)} of "{order.material}"'
    if answer.time is None or order.due is None:
        verdict = "there is no date" if answer.status == "infeasible" else "no date was found"
        yield from listing("promise", [f"none: {verdict} for {goods} that makes no order later"])
        yield from listing("because", answer.plan.reasons)
        yield from listing("note", answer.plan.notes)
        return
    yield from listing("promise", [f'{words.moment(order.due)}, for {goods} as "{answer.order}"'])
    earliest, bound = "proved", answer.bound or 0
    if answer.status != "optimal" and is_close(answer.plant, answer.time, bound):
        earliest = f"proved, to within {words.length(answer.time - bound)}"
    elif answer.status != "optimal":
        earliest = f"not proved: no date is possible before {words.moment(bound)}"
    yield from listing("earliest", [earliest])
    changes = compare(answer.plant, old, answer.plan).lines(but=answer.order)
    yield from listing("changed", changes, sys.stdout.isatty())


def promise(options: argparse.Namespace) -> int:
    plant = read_problem(options, options.file)
    if not isinstance(plant, Plant):
        raise InputError(f"{options.file}: a date can be promised only for a plant, with tasks")
    old = read_result(options.result, plant)
    _ensure_outputs(options)
    search = search_options(options)
    if search["time_limit"] is None:
        del search["time_limit"]
    try:
        answer = promise_for(
            plant,
            old,
            options.material,
            options.amount,
            now=options.now,
            name=options.name,
            **search,
        )
    except InputError as error:
        raise InputError(f"{options.file}: {error}") from None
    try:
        if answer.time is not None and options.output:
            write(answer.plan, options.output, problem=answer.plant)
        if answer.time is not None and options.plant:
            write(answer.plant, options.plant)
        if answer.time is not None and options.report:
            write_report(answer.plant, answer.plan, options.report, earlier=old)
    finally:
        say("\n".join(_lines(answer, old)))
    return {"infeasible": NEGATIVE, "unknown": NO_SCHEDULE}.get(answer.status, SUCCESS)

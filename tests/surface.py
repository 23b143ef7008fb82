"""Describes the public interface, a line for each fact. Run it to print today's."""

import argparse
import dataclasses
import inspect

import csched
import csched.testing
from csched.cli import console
from csched.cli.arguments import command_parser
from csched.model import plan
from csched.runtime.settings import METHODS, Options, SearchOptions, validated

# These are reached through a plan's attributes.
PARTS = (plan.ScheduledBatch, plan.Delivery, plan.Downtime, plan.Transfer)
OPTIONS = {"promise": Options, "reschedule": Options, "solve_many": SearchOptions}


def arguments(name, function):
    yield name
    for place, item in enumerate(inspect.signature(function).parameters.values()):
        default = "" if item.default is item.empty else f"={item.default!r}"
        if item.kind is item.VAR_KEYWORD and name in OPTIONS:
            usual = inspect.signature(validated).parameters
            keys = sorted(OPTIONS[name].__optional_keys__)
            yield from (f"{name}(*, {key}={usual[key].default!r})" for key in keys)
        elif item.name != "self":
            where = "*" if item.kind in (item.KEYWORD_ONLY, item.VAR_KEYWORD) else place
            yield f"{name}({where}, {item.name}{default})"


def is_private(kind):
    return kind.__module__.startswith("csched") and kind.__name__ not in csched.__all__


def members(name, kind):
    base = next(base for base in kind.__mro__[1:] if not is_private(base))
    yield f"class {name}({base.__name__})"
    if dataclasses.is_dataclass(kind):
        # A problem's parts are private, and to_dict gives them.
        is_opaque = kind in (csched.Problem, csched.Plant)
        fields = ["name"] if is_opaque else [item.name for item in dataclasses.fields(kind)]
        yield from (f"{name}.{field}" for field in fields)
    for key, value in vars(kind).items():
        if not key.startswith("_") or (key == "__init__" and kind is csched.Model):
            if inspect.isfunction(value) or isinstance(value, staticmethod):
                yield from arguments(f"{name}.{key}", getattr(kind, key))
            elif isinstance(value, property):
                yield f"{name}.{key}"


def flags(name, parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command, inner in action.choices.items():
                yield from flags(f"{name} {command}", inner)
        elif action.dest != "help":
            names = action.option_strings or [action.metavar]
            yield from (f"{name} {flag}, default {action.default}" for flag in names)


def surface():
    public = {name: getattr(csched, name) for name in csched.__all__}
    public |= {f"testing.{name}": getattr(csched.testing, name) for name in csched.testing.__all__}
    for name, item in (public | {kind.__name__: kind for kind in PARTS}).items():
        if inspect.isclass(item):
            yield from members(name, item)
        else:
            yield from arguments(name, item) if callable(item) else [name]
    yield from flags("csched", command_parser())
    yield from (f"method {name}" for name in METHODS)
    yield from (f"exit status {v}: {k}" for k, v in vars(console).items() if k.isupper())


if __name__ == "__main__":
    print("\n".join(surface()))

"""A solver's refusal in the words of the user's file."""

from __future__ import annotations

from csched.ir.kinds import FIELDS, Kind, RefusedError
from csched.ir.records import Origin
from csched.lowering.lower import as_stated
from csched.model.errors import UnsupportedError
from csched.model.problem import Problem

# A kind that has no words here is called by the key that it comes from.
_WORDS = {
    None: "activities",
    Kind.RAMP: "continuous flows",
    Kind.SQUARED_TERM: "the term squared_lateness",
    Kind.CONVEX_TERM: "a convex function as the objective",
    Kind.REAL_TIME: "real time",
    Kind.BATCHING: "a unit's load",
    Kind.HOLD: "hold",
    Kind.HANDOVER: "swaps: false",
    Kind.TARIFF: "a resource's price",
    Kind.FORK: "alternatives",
    Kind.ROUTED_ARC: "transfer_times",
    Kind.TARDY_TERM: "the term tardy_count",
    Kind.RESERVOIR: "limits on materials or stores",
    Kind.CALENDAR: "calendars",
    Kind.CAPACITY_STEPS: "a capacity that changes over time",
    Kind.OPTIONAL: "skip_cost",
    Kind.TRANSITION: "changeovers",
}


def _origin(problem: Problem, kind: Kind | None, row: int | None) -> Origin:
    origins = as_stated(problem, is_traced=True).origins or {}
    columns = [origins[field] for field in FIELDS.get(kind, ()) if field in origins]
    rows = (own for column in columns for k, own in enumerate(column) if row in (None, k))
    return next((origin for own in rows for origin in own), ())


def _owner(origin: Origin) -> str:
    section, name, *_ = origin
    if isinstance(name, int):
        return f"lag {name + 1}"
    return f'{"activity" if section == "activities" else str(section).removesuffix("s")} "{name}"'


def _named(origin: Origin) -> str:
    match origin:
        case ("objective", term):
            return f"the term {term}"
        case (_, _, *keys) if keys:
            return " of ".join([*(f"the {key}" for key in reversed(keys)), _owner(origin)])
    return " ".join(map(str, origin))


def unsupported(
    problem: Problem, method: str, refusal: RefusedError, *, auto_serves: bool = False
) -> UnsupportedError:
    kind, row = refusal.kind, refusal.row
    origin = () if kind in _WORDS and row is None else _origin(problem, kind, row)
    what = refusal.what.format(_WORDS.get(kind) or _named(origin) or kind)
    if row is not None and origin:
        what += f", as on {_owner(origin)}"
    verb = "model" if method == "milp" else "serve"
    cure = '. Use "auto"' if auto_serves and method != "auto" else ""
    return UnsupportedError(f'the method "{method}" cannot {verb} {what}{cure}')

"""The kinds of constraint and of objective term, by which a solver says what it serves.

Each solver has a list of its own, so a new kind is refused everywhere until someone adds it.
"""

from __future__ import annotations

from enum import StrEnum, auto


class Kind(StrEnum):
    """Something that an instance may have beyond intervals with modes, dates and lags."""

    RAMP = auto()
    SQUARED_TERM = auto()
    CONVEX_TERM = auto()
    REAL_TIME = auto()
    RESET = auto()
    PLACED_TRANSITION = auto()
    BATCHING = auto()
    HOLD = auto()
    HANDOVER = auto()
    TARIFF = auto()
    FORK = auto()
    ROUTED_ARC = auto()
    TARDY_TERM = auto()
    RESERVOIR = auto()
    CALENDAR = auto()
    CAPACITY_STEPS = auto()
    OPTIONAL = auto()
    TRANSITION_COST = auto()
    DISJUNCTIVE = auto()
    TRANSITION = auto()
    CUMULATIVE = auto()
    ROUTE = auto()
    WAIT_TERM = auto()
    LINEAR_TERM = auto()


# Every field of the core's records, by the kind that it brings once it leaves its default.
FIELDS: dict[Kind | None, tuple[str, ...]] = {
    Kind.RAMP: ("flows", "ramped"),
    Kind.SQUARED_TERM: ("squared",),
    Kind.CONVEX_TERM: ("convex",),
    Kind.REAL_TIME: ("real_time",),
    Kind.RESET: ("reset",),
    Kind.PLACED_TRANSITION: (
        "places_transitions",
        "transition_pulses",
        "transition_calendar",
    ),
    Kind.BATCHING: ("batch_capacity", "batch_size", "batch_family"),
    Kind.HOLD: ("hold", "departure_lags"),
    Kind.HANDOVER: ("handovers", "handed_over"),
    Kind.TARIFF: ("tariffs", "metered", "transition_metered"),
    Kind.FORK: ("forks", "arm"),
    Kind.ROUTED_ARC: ("routed_arcs",),
    Kind.TARDY_TERM: ("tardy",),
    Kind.RESERVOIR: ("reservoirs", "floor", "ceiling", "scale", "at_start", "at_end"),
    Kind.CALENDAR: ("calendar", "preemptive"),
    Kind.OPTIONAL: ("optional", "absence_cost"),
    Kind.TRANSITION_COST: ("transition_costs",),
    Kind.DISJUNCTIVE: ("machines", "machine", "setup", "ready"),
    Kind.TRANSITION: ("transitions", "initial_family"),
    Kind.CUMULATIVE: ("cumulatives", "capacity", "lead", "pulses", "members"),
    Kind.ROUTE: ("routes",),
    Kind.WAIT_TERM: ("waits",),
    Kind.LINEAR_TERM: ("max_tardiness", "cost", "completion", "tardiness", "earliness"),
    # What every solver knows, and what changes no optimum.
    None: (
        *("name", "number", "modes", "least", "most", "release", "deadline", "due", "family"),
        *("ticks", "interval_table", "mode_table", "owners", "arcs", "horizon", "makespan"),
        *("stated_arcs", "twins", "transition_weight", "worth", "makespan_alone", "origins"),
    ),
}
KIND_OF = {field: kind for kind, fields in FIELDS.items() for field in fields}

# Short for the solvers' lists. A new kind joins none of these.
SEQUENCES = frozenset({Kind.DISJUNCTIVE, Kind.TRANSITION, Kind.TRANSITION_COST})
CAPACITIES = frozenset({Kind.CUMULATIVE, Kind.CAPACITY_STEPS, Kind.RESERVOIR})
CHOICES = frozenset({Kind.OPTIONAL, Kind.ROUTE})
LINEAR_TERMS = frozenset({Kind.LINEAR_TERM, Kind.WAIT_TERM})
ON_TICKS = SEQUENCES | CAPACITIES | CHOICES | LINEAR_TERMS | {Kind.CALENDAR}
SHOP_FLOOR = frozenset(
    {Kind.PLACED_TRANSITION, Kind.RESET, Kind.BATCHING, Kind.HOLD, Kind.HANDOVER, Kind.TARIFF}
)
REAL_TIME = frozenset({Kind.REAL_TIME, Kind.RAMP, Kind.SQUARED_TERM, Kind.CONVEX_TERM})


class RefusedError(Exception):
    """A solver's answer to an instance that it cannot serve.

    In `what`, {} stands for the user's words for the kind, or for intervals if there is none.
    `row` says which constraint of the kind is meant, if not the first.
    """

    def __init__(self, kind: Kind | None, what: str = "{}", row: int | None = None) -> None:
        super().__init__(what.format(kind or "intervals"))
        self.kind, self.what, self.row = kind, what, row

"""Which tables there are, and the kind of each column."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

NAME, NAMES, WORD, NUMBER, FLAG = "name", "names", "word", "number", "flag"
RANGE = "range"  # three columns: the key, or min_ and max_ with it
AMOUNTS = "amounts"  # a column "key: name" for each name


@dataclass(frozen=True, slots=True)
class Layout:
    first: tuple[str, ...]  # the spellings of the first column
    columns: Mapping[str, str]
    modes: tuple[str, ...] = ()  # the keys that further rows of the same name vary

    @property
    def headings(self) -> list[str]:
        spread = {RANGE: ("{}", "min_{}", "max_{}"), AMOUNTS: ()}
        kinds = self.columns.items()
        return [
            self.first[0],
            *(f.format(key) for key, kind in kinds for f in spread.get(kind, ("{}",))),
        ]

    @property
    def texts(self) -> list[str]:
        return [key for key, kind in self.columns.items() if kind in (NAME, NAMES)]

    @property
    def prefixes(self) -> list[str]:
        return [key for key, kind in self.columns.items() if kind == AMOUNTS]


def _numbers(keys: str) -> dict[str, str]:
    return dict.fromkeys(keys.split(), NUMBER)


_PLACING = {
    "setup": NUMBER,
    "cost": NUMBER,
    "calendar": NAME,
    "interruptible": FLAG,
    "uses": AMOUNTS,
}
_ACTIVITY_MODE = {"unit": NAMES, "duration": RANGE, **_PLACING}
_ACTIVITY_MODE |= dict.fromkeys(("consumes", "produces", "drains", "fills"), AMOUNTS)
_TASK_MODE = {"unit": NAMES, "batch": RANGE, "rate": RANGE, "duration": RANGE, **_PLACING}
_TASK_MODE |= {**_numbers("duration_per_amount cost_per_amount"), "uses_per_amount": AMOUNTS}
_DATES = _numbers("release due deadline weight")
_STOCK = _numbers("initial min max")

_SHARED = {
    "settings": Layout(("setting", "key"), {"value": NUMBER}),
    "objective": Layout(("term",), _numbers("weight")),
    "units": Layout(
        ("name", "unit"),
        {**_numbers("setup ready"), "last_family": NAME, "calendar": NAME, "connects_to": NAMES},
    ),
    "changeovers": Layout(("unit",), {"from": NAME, "to": NAME, "time": NUMBER}),
    "resources": Layout(("name", "resource"), _numbers("capacity from period")),
    "calendars": Layout(("name", "calendar"), _numbers("from to period")),
    "stores": Layout(("name", "store"), {"holds": NAMES, "max": NUMBER}),
}
PROBLEM = {
    "activities": Layout(
        ("name", "activity"),
        {
            "count": NUMBER,
            "family": NAME,
            **_ACTIVITY_MODE,
            **_DATES,
            **_numbers("earliness_weight skip_cost"),
        },
        tuple(_ACTIVITY_MODE),
    ),
    "lags": Layout(
        ("from",),
        {"to": NAME, "type": WORD, **_numbers("min max weight"), "piped": FLAG, "same_unit": FLAG},
    ),
    "materials": Layout(("name", "material"), _STOCK),
    **_SHARED,
}
PLANT = {
    "orders": Layout(
        ("name", "order"),
        {"material": NAME, **_numbers("amount max_amount"), **_DATES, "price": NUMBER},
    ),
    "tasks": Layout(("name", "task"), {"family": NAME, **_TASK_MODE}, tuple(_TASK_MODE)),
    "recipes": Layout(
        ("task",), {"material": NAME, "input": NUMBER, "output": RANGE, "after": NUMBER}
    ),
    "materials": Layout(
        ("name", "material"),
        {
            **_STOCK,
            "price": NUMBER,
            "mixing": FLAG,
            "splitting": FLAG,
            **_numbers("shelf_life quarantine"),
        },
    ),
    "vessels": Layout(
        ("name", "vessel"), {"holds": NAMES, **_numbers("capacity cost"), "connects_to": NAMES}
    ),
    "maintenance": Layout(("name", "maintenance"), {"unit": NAME, **_numbers("duration from to")}),
    **_SHARED,
}
# All that a heading can begin with.
WORDS = frozenset(
    word
    for table in (*PROBLEM.values(), *PLANT.values())
    for word in (*table.first, *table.headings, *table.prefixes)
)

"""Which tables there are, and the kind of each column. Both follow from the declared keys."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from csched.model import base, values
from csched.model.calendars import CalendarChoice
from csched.model.dimensions import DATE, PURE, TIME, Dimension
from csched.model.keys import Declaration, Modes, Section, reordered
from csched.model.objectives import Objective
from csched.model.plant import Plant
from csched.model.plant_records import Output
from csched.model.problem import Problem
from csched.model.records import Changeover, Lag

NAME, NAMES, WORD, NUMBER, FLAG = "name", "names", "word", "number", "flag"
CALENDARS = "calendars"  # a name if the file has it, and else a list
RANGE = "range"  # three columns: the key, or min_ and max_ with it
AMOUNTS = "amounts"  # a column "key: name" for each name
RECORD = "record"  # likewise, for each key of a record

Columns = dict[str, str]  # the kind of each, by its key

_KINDS: dict[type, str] = {
    CalendarChoice: CALENDARS,
    values.Name: NAME,
    values.Names: NAMES,
    values.Flag: FLAG,
    values.RangeOf: RANGE,
    **dict.fromkeys((values.Word, Objective), WORD),
    **dict.fromkeys((values.Quantity, base.Format, base.Start), NUMBER),
    values.AmountsOf: AMOUNTS,
    Declaration: RECORD,
}
_EDGES = {"from": NUMBER, "to": NUMBER}
# The keys that `reading` and `writing` spread over rows, columns or a table of their own.
_SPREAD: dict[tuple[str, str], Columns] = {
    ("calendar", "breaks"): _EDGES,
    ("calendar", "holidays"): {"holiday": NUMBER, "holiday_end": NUMBER},
    ("calendar", "shifts"): {"shift": NAME},
    ("resource", "capacity"): {"capacity": NUMBER, "from": NUMBER},
    ("resource", "price"): {"price": NUMBER, "price_period": NUMBER},
    ("maintenance", "window"): _EDGES,
    ("output", "share"): {"output": RANGE},
    ("unit", "changeovers"): {},
    ("task", "inputs"): {},
    ("task", "outputs"): {},
    ("file", "lags"): {},
    ("file", "alternatives"): {},
}
_SPREAD_DIMENSIONS = dict.fromkeys((*_EDGES, "holiday", "holiday_end"), DATE) | {
    "price_period": TIME
}
# Where the columns are not in the order of the declaration.
_ORDERS = {
    "activity": "modes release due deadline weight earliness_weight skip_cost",
    "mode": "unit duration",
    "task mode": "batch rate duration setup cost calendar interruptible duration_per_amount",
    "vessel": "holds capacity",
}
_SHARED = "settings objective units changeovers resources calendars stores"


def _kind(name: str, value: values.Value) -> str:
    for cls, kind in _KINDS.items():
        if isinstance(value, cls) and not (isinstance(value, Declaration) and value.short):
            return kind
    raise TypeError(f'no kind of column can hold "{name}": add its type to _KINDS or it to _SPREAD')


class TableLayout:
    """The columns of one table: those that are given here, and then those of a record's keys."""

    def __init__(
        self, first: tuple[str, ...], declared: Declaration | None = None, **leading: str
    ) -> None:
        self.first = first  # the spellings of the first column
        self.columns: Columns = leading
        self.plain: Columns = {}  # the record's keys that stand in a column as they are
        self.modes: Columns = {}  # the keys that further rows of the same name vary
        self.keys = declared.accepted if declared else {}
        self._dimensions: dict[str, Dimension | None] = {}
        if declared:
            self._add(declared, self.plain)

    def _add(self, declared: Declaration, group: Columns) -> None:
        for name, key in reordered(declared.keys, _ORDERS.get(declared.kind, "")).items():
            if isinstance(key.value, Modes):
                self._add(key.value.item, self.modes)
            elif (declared.kind, name) in _SPREAD:
                self.columns |= _SPREAD[declared.kind, name]
            elif not isinstance(key.value, Section):
                self.columns[name] = group[name] = _kind(name, key.value)

    def _headings_of(self, key: str) -> list[str]:
        if key in self.keys and self.columns[key] == RECORD:
            record = self.keys[key].value
            assert isinstance(record, Declaration)
            return [f"{key}: {part}" for part in record.keys]
        spread = {RANGE: [key, f"min_{key}", f"max_{key}"], AMOUNTS: []}
        return spread.get(self.columns[key], [key])

    def _dimension(self, heading: str) -> Dimension | None:
        name, _, part = heading.partition(":")
        if name not in self.columns and name[:4] in ("min_", "max_"):
            name = name[4:]
        if self.columns.get(name) not in (NUMBER, RANGE, AMOUNTS, RECORD) or name == "value":
            return None
        if name in _SPREAD_DIMENSIONS and name not in self.plain:
            return _SPREAD_DIMENSIONS[name]
        key = self.keys.get("share" if name in ("input", "output") else name)
        value = key.value if key else None
        if isinstance(value, Declaration) and part.strip() in value.keys:
            value = value.keys[part.strip()].value
        own = value.dimensions if value else frozenset((PURE,))
        return max(own - {DATE, TIME} or own, default=None)

    def dimension(self, heading: str) -> Dimension | None:
        """What the numbers under a heading measure. None for names and the like."""
        prefix = heading.partition(":")[0]
        heading = prefix if self.columns.get(prefix) == AMOUNTS else heading
        if heading not in self._dimensions:
            self._dimensions[heading] = self._dimension(heading)
        return self._dimensions[heading]

    @cached_property
    def headings(self) -> list[str]:
        own = (heading for key in self.columns for heading in self._headings_of(key))
        return list(dict.fromkeys([self.first[0], *own]))

    @property
    def texts(self) -> list[str]:
        return [key for key, kind in self.columns.items() if kind in (NAME, NAMES, CALENDARS)]

    @property
    def prefixes(self) -> list[str]:
        return [key for key, kind in self.columns.items() if kind in (AMOUNTS, RECORD)]


Layouts = Mapping[str, TableLayout]  # by title


def _tables(file: Declaration, order: str, **own: TableLayout) -> Layouts:
    """Each section of the file has a table, and its other keys are the rows of "settings"."""
    tables = {
        "settings": TableLayout(("setting", "key"), value=NUMBER),
        "objective": TableLayout(("term",), weight=NUMBER, rank=NUMBER),
        "changeovers": TableLayout(("unit",), Changeover.declared, **{"from": NAME, "to": NAME}),
        **own,
    }
    tables["settings"].plain = TableLayout((), file).plain
    for title, key in file.keys.items():
        if isinstance(key.value, Section):
            tables[title] = TableLayout(("name", key.value.kind), key.value.item)
    return reordered(tables, f"{order} {_SHARED}")


PROBLEM = _tables(
    Problem.declared,
    "activities lags alternatives materials",
    lags=TableLayout(("from",), Lag.declared),
    alternatives=TableLayout(("name", "alternative"), activities=NAMES),
)
PLANT = _tables(
    Plant.declared,
    "orders tasks recipes materials vessels maintenance receipts",
    recipes=TableLayout(("task",), Output.declared, material=NAME, input=NUMBER),
)
ALL = (*PROBLEM.values(), *PLANT.values())
# All that a heading can begin with.
WORDS = frozenset(word for t in ALL for word in (*t.first, *t.headings, *t.prefixes))

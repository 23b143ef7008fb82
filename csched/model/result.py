"""What a solve returns, and its form as plain data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, replace
from operator import is_not
from typing import Any, ClassVar, Literal, TypeVar, get_args

from csched.model.base import FORMAT, check_format
from csched.model.clock import Clock
from csched.model.dated import Dated, date_of
from csched.model.fields import NOTHING, Field
from csched.model.frames import Frame, is_frame
from csched.model.frozen import EMPTY, FrozenMap
from csched.model.keys import Numbered, Record, key, record
from csched.model.numbers import plain
from csched.model.records import CONVEX, TERMS
from csched.model.values import Flag, ListOf, MapOf, Name, Scope, Value, Word

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
R = TypeVar("R", bound="Result")

_LARGEST_VALUE = 10**60  # objectives multiply several of the file's numbers


class Reported(Value):
    """A number of a result: of either sign, with any decimals, and held as an int or a float."""

    def read(self, field: Field, scope: Scope) -> float:
        return plain(field.any_number(_LARGEST_VALUE))


class Index(Value):
    """A place in a list, from 0."""

    def read(self, field: Field, scope: Scope) -> int:
        return field.whole_number()


class TermValues(MapOf):
    """The value of each of the objective's terms."""

    def __init__(self, *terms: str) -> None:
        super().__init__(Reported())
        self._terms = terms

    def read(self, field: Field, scope: Scope) -> FrozenMap[Any]:
        field.record(self._terms)
        return super().read(field, scope)


@record("entry", init=False)
class ScheduledActivity(Dated):
    """One activity's place in a schedule. `mode` counts the file's modes from 0.

    `planned_duration` is the time from start to end as csched wrote it, by which an edit shows.
    `worked` is the working time of an activity whose end was edited before an earlier rescheduling.
    `scrapped` work has lost its inputs and gives nothing.
    `leaves` is given where the mode has a `hold`. None means at the end.
    `pinned` work keeps its unit, start and amount in a rescheduling.
    """

    name: str = key(Name())
    mode: int = key(Index(), absent=0, always=True)
    unit: str | None = key(Name(), absent=None, always=True)
    start: float = key(Reported())
    end: float = key(Reported())
    _: KW_ONLY
    planned_duration: float | None = key(Reported(), None, compare=False, repr=False)
    worked: float | None = key(Reported(), None, compare=False, repr=False)
    scrapped: bool = key(Flag(), False)
    leaves: float | None = key(Reported(), None)
    pinned: bool = key(Flag(), False)

    def __init__(
        self,
        name: str,
        mode: int,
        unit: str | None,
        start: float,
        end: float,
        *,
        planned_duration: float | None = None,
        worked: float | None = None,
        scrapped: bool = False,
        leaves: float | None = None,
        pinned: bool = False,
    ) -> None:
        # The generated one sets each field by name, which is a tenth of a small solve.
        _set_name(self, name)
        _set_mode(self, mode)
        _set_unit(self, unit)
        _set_start(self, start)
        _set_end(self, end)
        _set_planned_duration(self, planned_duration)
        _set_worked(self, worked)
        _set_scrapped(self, scrapped)
        _set_leaves(self, leaves)
        _set_pinned(self, pinned)

    start_date, end_date, leaves_date = date_of("start"), date_of("end"), date_of("leaves")

    @property
    def _left(self) -> float:
        """When its unit is free again."""
        return self.end if self.leaves is None else self.leaves


_SETTERS = [vars(ScheduledActivity)[name].__set__ for name in ScheduledActivity.declared.keys]
_set_name, _set_mode, _set_unit, _set_start, _set_end = _SETTERS[:5]
_set_planned_duration, _set_worked, _set_scrapped, _set_leaves, _set_pinned = _SETTERS[5:]


@record("changeover")
class ScheduledChangeover(Dated):
    """A changeover or a cleaning that is work of its own, `before` the activity of that name."""

    unit: str = key(Name())
    before: str = key(Name())
    start: float = key(Reported())
    end: float = key(Reported())

    start_date, end_date = date_of("start"), date_of("end")


def length(start: float, end: float) -> float:
    """The time between the two, without the noise of floats."""
    return end - start if type(start) is int and type(end) is int else round(end - start, 9)


@record(
    "result",
    listed="now reasons notes",
    written="objectives now activities changeovers reasons notes",
    kw_only=True,
)
class Result(Record):
    """A schedule, if one was found, and how far from optimal it can be."""

    status: Status = key(Word("status", get_args(Status)), absent="feasible", always=True)
    objective: float | None = key(Reported(), absent=None, always=True)
    bound: float | None = key(Reported(), absent=None, always=True)
    terms: Mapping[str, float] = key(TermValues(*TERMS, CONVEX), absent=EMPTY, always=True)
    seconds: float = key(Reported(), absent=0, always=True)
    method: str | None = key(Name(), absent=None, always=True)
    activities: tuple[ScheduledActivity, ...] = key(
        Numbered(ScheduledActivity.declared), absent=(), always=True
    )
    reasons: Sequence[str] = key(ListOf(Name()), ())  # why it is infeasible
    notes: tuple[str, ...] = key(ListOf(Name()), ())  # on the file, and on an earlier schedule
    now: float | None = key(Reported(), None)  # of a rescheduling: what began before is its past
    objectives: tuple[float, ...] = key(ListOf(Reported()), ())  # of a ranked objective's entries
    changeovers: tuple[ScheduledChangeover, ...] = key(Numbered(ScheduledChangeover.declared), ())

    _for_plants: ClassVar[type[Result]]  # `Plan`, whose module builds on this one

    @property
    def gap(self) -> float | None:
        """The share of the objective that a better schedule could save at most."""
        return relative_gap(self.objective, self.bound)

    def to_dict(self) -> dict[str, Any]:
        """The contents of a result file."""
        return {"csched": FORMAT, **self.declared.write(self)}

    def to_frame(self, table: str = "activities") -> Any:
        """One of its lists of rows as a pandas `DataFrame`, with dates if the file has a start."""
        from csched.model.result_frames import frame_of

        tables = self._tables()
        Field(table, ("to_frame",)).choice(tables, "table")
        return frame_of(getattr(self, table), tables[table].item)

    def _tables(self) -> dict[str, Numbered]:
        keys = self.declared.keys.items()
        return {name: key.value for name, key in keys if isinstance(key.value, Numbered)}

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> Result:
        """Reads what `to_dict` gives. A schedule made elsewhere needs only `activities`.

        A list of rows may be a frame, as `to_frame` gives it.
        """
        if isinstance(data, Mapping) and any(map(is_frame, data.values())):
            from csched.model.result_frames import rows_of

            data = {key: rows_of(own, key) if is_frame(own) else own for key, own in data.items()}
        root = Field(data)
        entries = root.entries()
        check_format(entries.get("csched", NOTHING))
        declared, first = (
            Result._for_plants.declared,
            entries.get("activities", NOTHING).items()[:1],
        )
        has_tasks = any(item.is_map and "task" in item.entries() for item in first)
        is_plan = has_tasks or entries.keys() & (declared.keys.keys() - Result.declared.keys.keys())
        declared = declared if is_plan else Result.declared
        required = () if is_plan or "status" in entries else ("activities",)
        written, errors = root.as_meant(("csched", *declared.accepted), required)
        result: Result = declared.build(root, written, Scope(), {}, errors)
        return result

    def _repr_html_(self) -> str:
        from csched.model.display import as_html

        return as_html(self.to_dict())

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} {self.status}, objective: {self.objective}, "
            f"bound: {self.bound}, activities: {len(self.activities)}, seconds: {self.seconds:.3g}>"
        )


def has_schedule(result: Result) -> bool:
    """A schedule may leave everything out, and one made elsewhere need not give its value."""
    return bool(result.activities) or result.status in ("optimal", "feasible")


def as_result(result: Result | Mapping[str, Any] | Frame) -> Result:
    if isinstance(result, Result):
        return result
    data: Any = {"activities": result} if is_frame(result) else result
    return Result.from_dict(data)


def with_dates(result: R, clock: Clock) -> R:
    """With rows that give their times as dates too."""
    for name, table in result._tables().items() if clock.start else ():
        if issubclass(table.item.cls, Dated) and (rows := getattr(result, name)):
            dated: Any = tuple([row._with_clock(clock) for row in rows])
            if any(map(is_not, rows, dated)):
                result = replace(result, **{name: dated})
    return result


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    return 0.0 if objective == bound else abs(objective - bound) / max(abs(objective), abs(bound))

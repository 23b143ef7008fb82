"""What a problem and a plant have in common: the clock, the objective and the equipment."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import field as attribute
from dataclasses import replace
from datetime import date, datetime, tzinfo
from functools import cached_property
from typing import Any, Self

from csched.model import walks
from csched.model.calendars import Calendar, CalendarNames, names_in
from csched.model.clock import SECONDS, Clock
from csched.model.dates import ClockError, as_date, is_numpy_time
from csched.model.dimensions import DATE, TIME
from csched.model.doubts import Caution
from csched.model.errors import suggestion
from csched.model.fields import NOTHING, Field
from csched.model.frozen import EMPTY, FrozenMap
from csched.model.keys import Record, Section, Written, key, record
from csched.model.numbers import FINEST_TICKS, Number, is_decimal, show, tick_scale
from csched.model.objectives import MAKESPAN, Objective
from csched.model.records import ANY_FAMILY, TERMS, TIME_UNITS, Material, Resource, Store, Unit
from csched.model.values import (
    Flag,
    Limit,
    ListOf,
    Name,
    Schema,
    Scope,
    Value,
    Word,
    either,
)

FORMAT = 1
_YEAR = 366 * SECONDS["d"]
_YEARS_FOLLOWED = 2, 50  # shifts follow the clocks so long past the last date, and so long at most


def check_format(version: Field) -> int:
    """Comes first, since a later format's keys would otherwise read as misspellings."""
    if not version.is_null and version.whole_number() != FORMAT:
        cure = " Upgrade csched" if version.whole_number() > FORMAT else ""
        version.fail(f"this is format {version.value}, and csched reads format {FORMAT}.{cure}")
    return FORMAT


class Format(Value):
    """The number of the file's format."""

    def read(self, field: Field, scope: Scope) -> int:
        return check_format(field)

    def schema(self) -> Schema:
        return {"const": FORMAT}


class Start(Value):
    """The date and time at which time is 0."""

    def read(self, field: Field, scope: Scope) -> datetime:
        value = field.value
        try:
            is_date = isinstance(value, date) or (is_numpy_time(value) and not field.is_list)
            start = as_date(value if is_date else field.name())
        except ClockError as error:
            field.fail(str(error))
        if start is None:
            field.fail(f'expected an ISO date and time such as 2027-03-01T06:00, found "{value}"')
        # The clock has it in the file's zone.
        return field.clock.start if field.clock and field.clock.start else start

    def write(self, value: Any) -> Any:
        return value.isoformat()

    def schema(self) -> Schema:
        return Name().schema()


class Zone(Name):
    """The IANA name of a time zone, or a `ZoneInfo` that has one."""

    def read(self, field: Field, scope: Scope) -> Any:
        name = getattr(field.value, "key", None) if isinstance(field.value, tzinfo) else None
        return name or field.name()

    def rules(self, field: Field) -> tzinfo:
        import zoneinfo

        name = self.read(field, Scope()).strip()
        try:
            return zoneinfo.ZoneInfo(name)
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            known = sorted(zoneinfo.available_timezones())
            cities = [zone for zone in known if zone.lower().endswith(f"/{name.lower()}")]
            hint = f' Did you mean "{cities[0]}"?' if cities else suggestion(name, known)
            cure = hint if "Did you mean" in hint else ' Give a name such as "Europe/Berlin"'
            field.fail(f'unknown time zone "{name[:60]}".{cure}')


def objective_key(terms: tuple[str, ...], *others: str) -> Any:
    """The field for `objective`, whose later entries are the `tie_breaks`."""
    return key(Objective(terms, *others), MAKESPAN, second="tie_breaks", always=True)


class Units(Section):
    """Units by name, or a list of their names."""

    def fields(self, section: Field) -> dict[str, Field]:
        if not section.is_list:
            return super().fields(section)
        fields: dict[str, Field] = {}
        for item in section.items():
            if item.name() in fields:
                item.fail(f'the unit "{item.name()}" is repeated')
            fields[item.name()] = NOTHING
        return fields

    def schema(self) -> Schema:
        return either(ListOf(Name()).schema(), super().schema())


@record("file", slots=False, init=False, eq=False)
class BaseProblem(Record):
    """The keys that stand at the top of any file."""

    format: int = key(Format(), FORMAT, name="csched", always=True)
    name: str | None = key(Name(), None)
    time_unit: str = key(Word("unit", TIME_UNITS), "h")
    start: datetime | None = key(Start(), None)
    horizon: Number | None = key(Limit(DATE), None)
    objective: Mapping[str, Number] = objective_key(TERMS)
    calendars: Mapping[str, Calendar] = key(Section(Calendar), EMPTY)
    resources: Mapping[str, Resource] = key(Section(Resource), EMPTY)
    units: Mapping[str, Unit] = key(Units(Unit), EMPTY)
    materials: Mapping[str, Material] = key(Section(Material), EMPTY)
    stores: Mapping[str, Store] = key(Section(Store), EMPTY)
    timezone: str | None = key(Zone(), None, kw_only=True)
    swaps: bool = key(Flag(), True, kw_only=True)
    tie_breaks: tuple[Mapping[str, Number], ...] = attribute(default=(), kw_only=True)
    _warnings: tuple[Caution, ...] = attribute(default=(), compare=False, kw_only=True)

    def _checked(self, place: Field, keys: Written) -> Self:
        for name, store in self.stores.items():
            for held in store.holds:
                if store.max is not None and self.materials[held].initial is None:
                    holds = self.declared.entries(keys, "stores")[name].entries()["holds"]
                    holds.fail(f'"{held}" is an unlimited supply, which no store can hold')
        if any(
            calendar.shifts and not calendar.shifts.week for calendar in self.calendars.values()
        ):
            try:
                return BaseProblem._checked(self._with_shifts(), place, keys)
            except OverflowError:
                keys["start"].fail("this is too close to the year 1 or 9999 to work out the shifts")
        if FINEST_TICKS % self._ticks_per_unit and not is_decimal(self._ticks_per_unit):
            times = walks.numbers(self, TIME, DATE)
            finest = show(next(time for time in times if FINEST_TICKS % time.denominator))
            place.fail(
                f"the time {finest} has more than 7 decimals, beside whole seconds. Round it"
            )
        return self

    def _knowing_families(self, families: Iterable[str]) -> Self:
        """Where a family is really named as the wildcard is, that stays a name."""
        if not any(unit._has_wildcards for unit in self.units.values()):
            return self
        if ANY_FAMILY not in {*families, *(unit.last_family for unit in self.units.values())}:
            return self
        units = {name: replace(unit, _star_is_a_name=True) for name, unit in self.units.items()}
        return replace(self, units=FrozenMap(units))

    @property
    def _terms(self) -> dict[str, Number]:
        """Those of all entries of the objective, each with its largest weight."""
        entries = (self.objective, *self.tie_breaks)
        return {term: max(e.get(term, 0) for e in entries) for entry in entries for term in entry}

    def _with_shifts(self) -> Self:
        """With their breaks worked out."""
        clock, year = Clock(self.time_unit, self.start), _YEAR // SECONDS[self.time_unit]
        until = self.horizon
        if until is None:
            until = max([0, *walks.numbers(self, DATE)]) + _YEARS_FOLLOWED[0] * year
        until = min(until, _YEARS_FOLLOWED[1] * year)
        calendars = {
            name: replace(own, shifts=own.shifts and own.shifts.worked_out(clock, until))
            for name, own in self.calendars.items()
        }
        # A zone that only Python's `start` names would be lost in a file.
        zone = self.start and self.start.tzinfo
        named = self.timezone or getattr(zone, "key", None) or getattr(zone, "zone", None)
        return replace(self, calendars=FrozenMap(calendars), timezone=named)

    @property
    def _clocks_followed_until(self) -> Number | None:
        """The time from which some shifts ignore changes of the clocks, if any do."""
        rotas = (own.shifts for own in self.calendars.values() if own.shifts)
        return min((rota.settled for rota in rotas if rota.settled), default=None)

    @cached_property
    def _clock(self) -> Clock:
        return Clock(self.time_unit, self.start)

    @cached_property
    def _patterns(self) -> dict[str, tuple[Calendar, ...]]:
        return {name: calendar._patterns() for name, calendar in self.calendars.items()}

    def _patterns_of(self, *choices: CalendarNames) -> tuple[Calendar, ...]:
        """The breaks of the calendars that these keys name, as plain calendars in one order."""
        return tuple(part for name in sorted(names_in(*choices)) for part in self._patterns[name])

    def _summary(self, *sections: str) -> str:
        sizes = ", ".join(f"{section}: {len(getattr(self, section))}" for section in sections)
        return f" {self.name!r}, {sizes}" if self.name else f", {sizes}"

    @cached_property
    def _ticks_per_unit(self) -> int:
        return tick_scale(walks.numbers(self, TIME, DATE))

    @cached_property
    def _keys_set(self) -> frozenset[tuple[str, str]]:
        """Each (kind of record, key) that is set to other than its default: ("unit", "setup")."""
        return walks.keys_set(self)


def read_clock(entries: Written) -> Clock:
    """The clock by which the file's other times are read."""

    def setting(name: str) -> Any:
        key, field = BaseProblem.declared.keys[name], entries.get(name, NOTHING)
        return key.default if field.is_null else key.value.read(field, Scope())

    start, zone = setting("start"), entries.get("timezone", NOTHING)
    if not zone.is_null:
        rules = Zone().rules(zone)
        if start is None:
            zone.fail('a time zone needs "start", the date and time at which time is 0')
        try:
            start = start.astimezone(rules) if start.tzinfo else start.replace(tzinfo=rules)
        except OverflowError:
            entries["start"].fail("this is too close to the year 1 or 9999")
    return Clock(setting("time_unit"), start)

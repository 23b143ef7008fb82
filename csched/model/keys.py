"""Declares each key of the format once, as a field of a record:

    setup: Number = key(Quantity(TIME), 0)

The parser, the export, the schema, the builder, the columns of tables and the tick follow from that
line. A new key goes last in its record, with a default, since records are also made by position.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import MISSING
from operator import attrgetter
from typing import Any, ClassVar, Self, TypeVar, dataclass_transform

from csched.model.errors import DataError
from csched.model.fields import Bare, Field, given, own_mistakes
from csched.model.frozen import FrozenMap
from csched.model.mistakes import read_each
from csched.model.values import AmountsOf, ListOf, MapOf, Schema, Scope, Value, either

R = TypeVar("R", bound="Record")
T = TypeVar("T")
Written = Mapping[str, Field]  # a record's keys as the user gave them

_SCALARS = frozenset((int, float, str, Bare))
_NOT_BY_POSITION = {"planned_duration", "worked", "scrapped", "leaves", "pinned"}
_NOT_BY_POSITION |= {"now", "objectives", "changeovers"}
_LIKE = object()  # stands for the attribute that is a key's default, until the record is made


class Key:
    """One key of a record. See `key` for its options."""

    def __init__(self, field: dataclasses.Field[Any]) -> None:
        options = field.metadata
        self.name: str = options["name"] or field.name
        self.attribute = field.name
        self.value: Value = options["value"]
        self.default: Any = field.default if options["absent"] is MISSING else options["absent"]
        self.like: str | None = options["like"]
        self.second: str | None = options["second"]
        self.cure: str = options["cure"]
        self.is_required: bool = options["required"] or self.default is MISSING
        self.reads_null = self.is_required or self.value.reads_null
        self.always = self.is_required or options["always"]
        self.get = attrgetter(field.name, self.second) if self.second else attrgetter(field.name)

    def read_with_cure(self, field: Field, scope: Scope) -> Any:
        try:
            return self.value.read(field, scope)
        except DataError as error:
            if error.parts or error.path != field.path or ", found " not in str(error):
                raise
            raise DataError(f"{error}. {self.cure}", error.path, error.cause) from None

    def is_set(self, record: Record) -> bool:
        """Whether the record has other than the default."""
        return bool(self.get(record) != (getattr(record, self.like) if self.like else self.default))


def key(
    value: Value,
    default: Any = MISSING,
    *,
    name: str | None = None,
    like: str | None = None,
    second: str | None = None,
    required: bool = False,
    always: bool | Callable[[Any], bool] = False,
    absent: Any = MISSING,
    cure: str = "",
    **of_field: Any,
) -> Any:
    """The field for a key. A file must give it if it has no default, or is `required`.

    `name` is the key where the attribute differs. `like` names the attribute that is its default.
    `second` names the attribute for the second half of a pair. `always` has it written at its
    default too, and may be a test of the record. `absent` is a default for files alone, which the
    constructor does not share. `cure` follows the error for a value of the wrong form. The rest
    goes to `dataclasses.field`.
    """
    options: dict[str, Any] = {"value": value, "name": name, "like": like, "second": second}
    options |= {"required": required, "always": always, "absent": absent, "cure": cure}
    return dataclasses.field(default=_LIKE if like else default, metadata=options, **of_field)


def reordered(items: Mapping[str, T], order: str) -> dict[str, T]:
    """Those that `order` names change places among themselves. The others stay where they are."""
    moved = [name for name in order.split() if name in items]
    following = iter(moved)
    return {name: items[name] for name in (next(following) if n in moved else n for n in items)}


def record_schema(properties: Mapping[str, Value], required: Iterable[str] = ()) -> Schema:
    return {
        "type": "object" if required else ["object", "null"],
        "properties": {name: value.key_schema() for name, value in properties.items()},
        "required": list(required),
        "additionalProperties": False,
    }


class Record:
    """A frozen part of a file. `declared` has its keys, and reads and writes it."""

    __slots__ = ()
    declared: ClassVar[Declaration]
    _likes: ClassVar[list[tuple[str, str]]]  # each attribute whose default is another, with that

    @property
    def _is_brief(self) -> bool:
        """Whether it is written in its short form, where that says all."""
        return True

    def __repr__(self: Any) -> str:
        # One for all records: generating one for each would slow `import csched`.
        shown = (f"{f.name}={getattr(self, f.name)!r}" for f in dataclasses.fields(self) if f.repr)
        return f"{type(self).__qualname__}({', '.join(shown)})"

    def _checked(self, place: Field, keys: Written) -> Self:
        """The record as read, once what concerns several keys has been validated."""
        return self


class Declaration(Value):
    """A class of record as a type of value, but for the key that it `omits`. See `record`."""

    def __init__(
        self,
        cls: Any,
        kind: str,
        short: str = "",
        listed: str = "",
        written: str = "",
        omits: str = "",
    ) -> None:
        self.cls, self.kind = cls, kind
        fields = [field for field in dataclasses.fields(cls) if field.metadata]
        self._absent = {
            f.name: f.metadata["absent"] for f in fields if f.metadata["absent"] is not MISSING
        }
        self.keys = {key.name: key for key in map(Key, fields) if key.name != omits}
        self._written_keys = list(reordered(self.keys, written).values())
        self.parts = tuple(key.value for key in self.keys.values())
        self.required = [name for name, key in self.keys.items() if key.is_required]
        self.short = self.keys[short] if short else None
        self.modes = next((part for part in self.parts if isinstance(part, Modes)), None)
        # What may be written on it: its own keys, and those that its modes inherit.
        self.accepted: dict[str, Key] = reordered(self.keys, listed)
        self.accepted |= self.modes.item.keys if self.modes else {}

    def read(self, field: Field, scope: Scope, **known: Any) -> Any:
        """`known` are attributes that no key gives, such as the name."""
        if self.short and type(field.value) in _SCALARS:
            form = self, type(field.value), field.value
            if form not in scope.short_forms:
                scope.short_forms[form] = self.build(field, {self.short.name: field}, scope, known)
            return scope.short_forms[form]
        if self.short and not (field.is_map and len(self.keys) > 1):
            return self.build(field, {self.short.name: field}, scope, known)
        written, errors = field.as_meant(self.accepted, self.required)
        if self.modes:
            try:
                known["modes"] = self.modes.read_inheriting(field, given(written), scope)
            except DataError as error:
                known["modes"], errors = (), [*errors, error]
        return self.build(field, written, scope, known, errors)

    def build(
        self,
        place: Field,
        written: Written,
        scope: Scope,
        values: dict[str, Any],
        errors: Sequence[DataError] = (),
    ) -> Any:
        """Reads the written keys that `values` lacks, in the order of their declaration.

        `errors` are its mistakes so far. Checks across keys wait until there is none.
        """
        for name, key in self.keys.items():
            if name in written and key.attribute not in values:
                field = written[name]
                try:
                    if key.second:
                        values[key.attribute], values[key.second] = key.value.read(field, scope)
                    elif key.cure and not field.is_null:
                        values[key.attribute] = key.read_with_cure(field, scope)
                    elif key.reads_null or not field.is_null:
                        values[key.attribute] = key.value.read(field, scope)
                except DataError as error:
                    errors = [*errors, error]
        if errors:
            raise own_mistakes(errors)
        values = self._absent | values if self._absent else values
        return self.cls(**values)._checked(place, written)

    def entries(self, written: Written, section: str) -> dict[str, Field]:
        """Where each entry of one of its sections is written."""
        value = self.keys[section].value if section in written else None
        return value.fields(written[section]) if isinstance(value, Section) else {}

    def write(self, value: Any) -> Any:
        """Leaves out what is at its default, and takes the short forms."""
        data = {}
        for key in self._written_keys:
            if key.always is True or key.is_set(value) or (key.always and key.always(value)):
                data[key.name] = key.value.write(key.get(value))
        if self.modes and len(data.get("modes", ())) == 1:
            data |= data.pop("modes")[0]
        return (
            data[self.short.name]
            if self.short and list(data) == [self.short.name] and value._is_brief
            else data
        )

    def schema(self) -> Schema:
        whole = record_schema({n: key.value for n, key in self.accepted.items()}, self.required)
        if self.short is None:
            return whole
        short = self.short.value.schema()
        return either(short, whole) if len(self.keys) > 1 else short


class Modes(ListOf):
    """The modes of an activity or a task. Each inherits the keys that are written on that."""

    item: Declaration

    def read_inheriting(self, owner: Field, shared: Written, scope: Scope) -> tuple[Any, ...]:
        if "modes" not in shared:
            return (self._mode(owner, shared, scope, {}, []),)

        def mode(item: Field, scope: Scope) -> Any:
            place = item.owned_by(f"{owner.owner}, mode {item.path[-1]}")
            (own, errors), merged = place.as_meant(self.item.keys), {}
            for key in (self.item.keys[name] for name in own if name in shared):
                if isinstance(key.value, AmountsOf):
                    try:
                        amounts = key.value.read(own[key.name], scope, shared[key.name])
                        merged[key.attribute] = amounts
                    except DataError as error:
                        errors.append(error)
            return self._mode(place, given({**shared, **own}), scope, merged, errors)

        if not (modes := read_each(mode, shared["modes"].items(), scope)):
            shared["modes"].fail("the list is empty. Give a mode, or leave the key out")
        return tuple(modes)

    def _mode(
        self,
        place: Field,
        keys: Written,
        scope: Scope,
        merged: dict[str, Any],
        errors: list[DataError],
    ) -> Any:
        for name in self.item.required:
            if name not in keys:
                errors.append(place.lacking(name))
        return self.item.build(place, keys, scope, merged, errors)

    def key_schema(self) -> Schema:
        values = {name: key.value for name, key in self.item.keys.items()}
        return {"type": "array", "items": record_schema(values)}


class Section(MapOf):
    """Records by name. Messages call each by its kind and its name."""

    item: Declaration

    def __init__(self, cls: type[Record]) -> None:
        super().__init__(cls.declared)
        self.kind = cls.declared.kind

    def fields(self, section: Field) -> dict[str, Field]:
        return {n: field.owned_by(f'{self.kind} "{n}"') for n, field in section.entries().items()}

    def read(self, field: Field, scope: Scope) -> FrozenMap[Any]:
        read, fields = self.item.read, self.fields(field)
        if "name" in self.item.cls.__slots__:
            entries = read_each(
                lambda name, scope: read(fields[name], scope, name=name), fields, scope
            )
        else:
            entries = read_each(read, fields.values(), scope)
        return FrozenMap(zip(fields, entries, strict=True))

    def key_schema(self) -> Schema:
        return self.schema()


class Numbered(ListOf):
    """Records in a list. Messages call each by its kind and its number."""

    item: Declaration

    def fields(self, section: Field) -> list[Field]:
        items = enumerate(section.items(), start=1)
        return [item.owned_by(f"{self.item.kind} {number}") for number, item in items]

    def read(self, field: Field, scope: Scope) -> tuple[Any, ...]:
        return tuple(read_each(self.item.read, self.fields(field), scope))

    def key_schema(self) -> Schema:
        return self.schema()


def _fill_in(record: Record) -> None:
    for attribute, like in record._likes:
        if getattr(record, attribute) is _LIKE:
            object.__setattr__(record, attribute, getattr(record, like))


def _equals(record: Any, other: Any) -> Any:
    if type(other) is not type(record):
        return NotImplemented
    return record._compared(record) == record._compared(other)


def _hashed(record: Any) -> int:
    return hash(record._compared(record))


def _pickled(record: Any) -> dict[str, Any]:
    state = {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
    return state | {"_clock": record._clock} if hasattr(record, "_clock") else state


def _unpickle(record: Any, state: dict[str, Any] | list[Any]) -> None:
    """Keys that came after a pickle was made take their defaults. The oldest go by position."""
    if isinstance(state, list):
        names = (f.name for f in dataclasses.fields(record) if f.name not in _NOT_BY_POSITION)
        state = dict(zip(names, state, strict=False))
    if "_clock" in state:
        object.__setattr__(record, "_clock", state.pop("_clock"))
    record.__init__(**state)


@dataclass_transform(frozen_default=True)
def record(
    kind: str, *, short: str = "", listed: str = "", written: str = "", **options: bool
) -> Callable[[type[R]], type[R]]:
    """Makes a frozen dataclass, with slots unless `options` differ, and gives it `declared`.

    `short` is the key whose value may stand for the whole. `listed` reorders some keys for
    messages and the schema, and `written` for the export.
    """

    def declare(cls: Any) -> Any:
        fields = [(n, f) for n, f in vars(cls).items() if isinstance(f, dataclasses.Field)]
        if likes := [(n, f.metadata["like"]) for n, f in fields if f.default is _LIKE]:
            cls._likes, cls.__post_init__ = likes, _fill_in
        unpickle = vars(cls).get("__setstate__", _unpickle)
        own = {"slots": True} | options | {"eq": False}
        cls = dataclasses.dataclass(frozen=True, repr=False, **own)(cls)
        if options.get("eq", True):  # one for all records, as with `__repr__`
            cls._compared = attrgetter(*(f.name for f in dataclasses.fields(cls) if f.compare))
            cls.__eq__, cls.__hash__ = _equals, _hashed
        if options.get("slots", True):
            cls.__getstate__, cls.__setstate__ = _pickled, unpickle
        cls.declared = Declaration(cls, kind, short, listed, written)
        return cls

    return declare

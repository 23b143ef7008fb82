"""The types of value that a key can take. Each reads itself, writes itself and gives its schema.

Only `Pair`, `ListOf`, `MapOf` and records give structure, so that `walks` finds every number.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from csched.model.dimensions import PURE, Dimension
from csched.model.errors import DataError
from csched.model.fields import Field
from csched.model.frozen import EMPTY, FrozenMap
from csched.model.mistakes import MOST_IN_A_LIST, gathered, read_each
from csched.model.numbers import exact, show

Schema = dict[str, Any]


def either(*options: Schema) -> Schema:
    return {"anyOf": list(options)}


class Target(NamedTuple):
    """What a name must be the name of: its kind, for messages, and the sections that define it."""

    kind: str
    sections: tuple[str, ...]


class Scope(dict[Target, Collection[str]]):
    """The names that one file defines, by target. They are known before their entries are read."""

    def __init__(self, names_in: Callable[[str], Iterable[str]] = lambda section: ()) -> None:
        self._names_in = names_in
        self.short_forms: dict[object, Any] = {}  # a large table repeats a few values

    def __missing__(self, target: Target) -> Collection[str]:
        names = (name for section in target.sections for name in self._names_in(section))
        return self.setdefault(target, dict.fromkeys(names))


class Value:
    """A type of value."""

    reads_null = False  # else `null` asks for the key's default
    parts: tuple[Value, ...] = ()  # the types that it is made of

    def read(self, field: Field, scope: Scope) -> Any:
        """The value as a record holds it. Fails through the field, which knows the place."""
        raise NotImplementedError

    def write(self, value: Any) -> Any:
        """Plain data that `read` turns into the same value."""
        return value

    def schema(self) -> Schema:
        raise NotImplementedError

    def key_schema(self) -> Schema:
        """The schema under a key, where `null` may stand too."""
        return either(self.schema(), {"type": "null"})

    @cached_property
    def dimensions(self) -> frozenset[Dimension]:
        """Those of all the numbers in it."""
        return frozenset().union(*(part.dimensions for part in self.parts))


class Flag(Value):
    """True or false."""

    def read(self, field: Field, scope: Scope) -> bool:
        return field.flag()

    def schema(self) -> Schema:
        return {"type": "boolean"}


class Word(Value):
    """One of the format's own words."""

    def __init__(self, kind: str, words: tuple[str, ...]) -> None:
        self.kind, self.words = kind, words

    def read(self, field: Field, scope: Scope) -> str:
        return field.choice(self.words, self.kind)

    def schema(self) -> Schema:
        return {"enum": list(self.words)}


class Name(Value):
    """A name of the user's. With a target, the file must define it."""

    def __init__(self, target: Target | None = None) -> None:
        self.target = target

    def read(self, field: Field, scope: Scope) -> Any:
        return field.choice(scope[self.target], self.target.kind) if self.target else field.name()

    def schema(self) -> Schema:
        return {"type": ["string", "number"]}


class Names(Value):
    """One defined name or a list of them, held as a tuple."""

    def __init__(self, target: Target) -> None:
        self.target = target

    def read(self, field: Field, scope: Scope) -> tuple[str, ...]:
        return field.choices(scope[self.target], self.target.kind)

    def write(self, value: Any) -> Any:
        return list(value)

    def schema(self) -> Schema:
        return either(Name().schema(), ListOf(Name()).schema())


class Quantity(Value):
    """A finite number, not negative unless `signed`."""

    def __init__(self, dimension: Dimension = PURE, *, signed: bool = False) -> None:
        self.dimension, self.signed = dimension, signed
        self.dimensions = frozenset((dimension,))

    def read(self, field: Field, scope: Scope) -> Any:
        return field.number(self.dimension, signed=self.signed)

    def write(self, value: Any) -> Any:
        if type(value) is not Fraction:
            return value
        if exact(float(value)) == value:
            return float(value)
        # More digits than a float holds: text keeps them.
        whole, billionths = divmod(int(abs(value) * 10**9), 10**9)
        return f"{'-' if value < 0 else ''}{whole}.{billionths:09d}"

    def schema(self) -> Schema:
        return {"type": ["number", "string", "null"]}  # text: ".inf", a date or "90 min"

    key_schema = schema


class Limit(Quantity):
    """An upper limit. `null` and `.inf` mean that there is none, held as None."""

    reads_null = True
    side = 1

    def read(self, field: Field, scope: Scope) -> Any:
        if field.is_null or field.infinity() == self.side:
            return None
        return field.number(self.dimension, signed=self.signed)


class LowerLimit(Limit):
    """A lower limit. `null` and `-.inf` mean that there is none."""

    side = -1


class Pair(Value):
    """Two values in a list. `shape` names them in messages, as "[from, to]" does."""

    def __init__(self, first: Value, second: Value, shape: str) -> None:
        self.parts, self.shape = (first, second), shape

    def read(self, field: Field, scope: Scope) -> Any:
        halves = zip(self.parts, field.pair(self.shape), strict=True)
        return tuple(read_each(lambda half, scope: half[0].read(half[1], scope), halves, scope))

    def write(self, value: Any) -> Any:
        return [self.parts[0].write(value[0]), self.parts[1].write(value[1])]

    def schema(self) -> Schema:
        return ListOf(self.parts[0]).schema() | {"minItems": 2, "maxItems": 2}


class RangeOf(Pair):
    """`[least, most]`, or one number for both. The most may be None unless it is `finite`."""

    def __init__(self, dimension: Dimension, *, finite: bool = False) -> None:
        super().__init__(Quantity(dimension), Limit(dimension), "[least, most]")
        self.finite = finite

    def read(self, field: Field, scope: Scope) -> Any:
        if not field.is_list:
            return (self.parts[0].read(field, scope),) * 2
        least, most = super().read(field, scope)
        if most is None and self.finite:
            field.fail("the most must be a number")
        if most is not None and most < least:
            field.fail(f"the most, {show(most)}, is below the least, {show(least)}")
        return least, most

    def write(self, value: Any) -> Any:
        return self.parts[0].write(value[0]) if value[0] == value[1] else super().write(value)

    def schema(self) -> Schema:
        return either(self.parts[0].schema(), super().schema())


class ListOf(Value):
    """Values of one type, held as a tuple."""

    def __init__(self, item: Value) -> None:
        self.item, self.parts = item, (item,)

    def read(self, field: Field, scope: Scope) -> tuple[Any, ...]:
        return tuple(read_each(self.item.read, field.items(), scope))

    def write(self, value: Any) -> Any:
        return list(map(self.item.write, value))

    def schema(self) -> Schema:
        return {"type": "array", "items": self.item.schema()}


class MapOf(Value):
    """Values of one type by name. With a target, the file must define the names."""

    def __init__(self, item: Value, target: Target | None = None) -> None:
        self.item, self.parts, self.target = item, (item,), target
        self.kind = target.kind if target else ""  # of its names

    def _entries(self, field: Field, scope: Scope) -> dict[str, Any]:
        entries, read = field.entries(), self.item.read
        known = scope[self.target] if self.target else entries
        values, errors = {}, []
        for name, item in entries.items():
            try:
                if name not in known:
                    Field(name, item.path, item.owner, item.depth).choice(known, self.kind)
                values[name] = read(item, scope)
            except DataError as error:
                errors.append(error)
                if len(errors) == MOST_IN_A_LIST:
                    break
        if errors:
            raise gathered(errors)
        return values

    def read(self, field: Field, scope: Scope) -> FrozenMap[Any]:
        return FrozenMap(self._entries(field, scope))

    def write(self, value: Any) -> Any:
        return {name: self.item.write(item) for name, item in value.items()}

    def schema(self) -> Schema:
        return {"type": ["object", "null"], "additionalProperties": self.item.schema()}


class AmountsOf(MapOf):
    """A number for each name, without the zeros. A mode's merge with those that it inherits."""

    def __init__(self, dimension: Dimension, target: Target) -> None:
        super().__init__(Quantity(dimension), target)

    def read(self, field: Field, scope: Scope, inherited: Field | None = None) -> FrozenMap[Any]:
        amounts = self._entries(field, scope)
        if inherited:
            amounts = self._entries(inherited, scope) | amounts
        return FrozenMap({name: amount for name, amount in amounts.items() if amount}) or EMPTY

"""Typed access to nested data, with errors that say where a value stands."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Collection, Iterable, Mapping
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NoReturn

from csched.model.clock import Clock
from csched.model.dates import ClockError, is_numpy_time
from csched.model.dimensions import PURE, Dimension
from csched.model.errors import DataError, KeyPath, nearest, suggestion
from csched.model.mistakes import gathered, parts_of, read_each
from csched.model.numbers import LARGEST, MOST_DECIMALS, Number, is_decimal, show, simplest

_UNKNOWN_KEY = "unknown key "
_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_MAPS = (dict, Mapping)  # the first is much quicker to test for
_DECIMAL = re.compile(r"[-+]?(\d[\d_]{0,60}(\.\d{0,60})?|\.\d{1,60})([eE][-+]?\d{1,4})?", re.ASCII)
_INFINITY = re.compile(r"([-+]?)\.?inf(inity)?", re.IGNORECASE)
# Equal names become one object, which is quicker to look up. `sys.intern` may keep them for ever.
_shared = lru_cache(4096)(str)


class Bare(str):
    """Text that stood without quotes in a file. Its place decides if it is a name or a number."""

    __slots__ = ()


class Field:
    """One value with its place. `owner` is the thing it belongs to, such as `unit "mixer"`."""

    __slots__ = ("clock", "depth", "owner", "path", "value")

    def __init__(
        self,
        value: object,
        path: KeyPath = (),
        owner: str = "",
        depth: int = 0,
        clock: Clock | None = None,
    ) -> None:
        self.clock = clock  # reads dates and durations
        self.value = value
        self.path = path
        self.owner = owner
        self.depth = depth  # how much of the path the owner already says

    def error(self, cause: str) -> DataError:
        keys = ".".join(key for key in self.path[self.depth :] if isinstance(key, str))
        return DataError(": ".join(filter(None, (self.owner, keys, cause))), self.path, cause)

    def fail(self, cause: str) -> NoReturn:
        raise self.error(cause)

    def owned_by(self, owner: str) -> Field:
        return Field(self.value, self.path, owner, len(self.path), self.clock)

    def _child(self, key: str | int, value: object) -> Field:
        return Field(value, (*self.path, key), self.owner, self.depth, self.clock)

    def _expected(self, what: str) -> NoReturn:
        if self.is_null:
            found = "nothing"
        elif self.is_map or self.is_list:
            found = "a map" if self.is_map else "a list"
        else:
            found = f'"{str(self.value)[:60]}"'
        self.fail(f"expected {what}, found {found}")

    @property
    def is_null(self) -> bool:
        return self.value is None or (type(self.value) is Bare and self.value in _NULLS)

    @property
    def is_map(self) -> bool:
        return isinstance(self.value, _MAPS)

    @property
    def is_list(self) -> bool:
        return isinstance(self.value, (list, tuple)) or getattr(self.value, "ndim", 0) > 0

    def entries(self) -> dict[str, Field]:
        """A map whose keys are the user's names. Nothing counts as an empty map."""
        if self.is_null:
            return {}
        if not isinstance(self.value, _MAPS):
            self._expected("a map")
        entries: dict[str, Field] = {}
        for key, value in self.value.items():
            name = _shared(key) if type(key) is str and key else self._child(str(key), key).name()
            if name in entries:
                self._child(name, value).fail("this key is repeated")
            entries[name] = Field(value, (*self.path, name), self.owner, self.depth, self.clock)
        return entries

    def record(self, keys: Collection[str], required: Iterable[str] = ()) -> dict[str, Field]:
        """A map whose keys are the format's."""
        entries, errors = self.as_meant(keys, required)
        if errors:
            raise gathered(errors)
        return entries

    def as_meant(
        self, keys: Collection[str], required: Iterable[str] = ()
    ) -> tuple[dict[str, Field], list[DataError]]:
        """A record's keys, and the mistakes among them. A misspelt key stands for the right one."""
        entries, errors = self.entries(), []
        for key in tuple(entries):
            if key in keys:
                continue
            field = entries.pop(key)
            place = Field(None, field.path, self.owner, len(field.path))
            errors.append(place.error(f'{_UNKNOWN_KEY}"{key}".{suggestion(key, keys)}'))
            if (meant := nearest(key, keys)) is not None:
                entries.setdefault(meant, field)
        for key in required:
            if key not in entries:
                errors.append(self.lacking(key))
        return entries, errors

    def lacking(self, key: str) -> DataError:
        return self.error(f'the key "{key}" is missing')

    def require(self, keys: Iterable[str], written: Collection[str]) -> None:
        for key in keys:
            if key not in written:
                raise self.lacking(key)

    def items(self) -> list[Field]:
        if self.is_null:
            return []
        if not (self.is_list and isinstance(self.value, Iterable)):
            self._expected("a list")
        return [self._child(index, item) for index, item in enumerate(self.value)]

    def pair(self, shape: str) -> tuple[Field, Field]:
        items = self.items() if self.is_list else []
        if len(items) != 2:
            self._expected(f"a pair {shape}")
        return items[0], items[1]

    def name(self) -> str:
        value = self.value
        if isinstance(value, str) and value:
            return _shared(str(value))
        if isinstance(value, bool):
            self.fail(f"expected a name, found {value}. Put the name in quotes")
        if not isinstance(value, numbers.Real | Decimal):
            self._expected("a name")
        return _shared(str(value))

    def choice(self, known: Collection[str], kind: str) -> str:
        name = self.name()
        if name not in known:
            self.fail(f'unknown {kind} "{name}".{suggestion(name, known)}')
        return name

    def choices(self, known: Collection[str], kind: str) -> tuple[str, ...]:
        """One known name or a list of them."""
        if not self.is_list:
            return (self.choice(known, kind),)
        names: dict[str, None] = {}

        def add(item: Field, known: Collection[str]) -> None:
            if (name := item.choice(known, kind)) in names:
                item.fail(f'the {kind} "{name}" is repeated')
            names[name] = None

        read_each(add, self.items(), known)
        return tuple(names)

    def flag(self) -> bool:
        if isinstance(self.value, str) and self.value.lower() in _FLAGS:
            return _FLAGS[self.value.lower()]
        if self.is_list or self.value not in (True, False):
            self._expected("true or false")
        return bool(self.value)

    def infinity(self) -> int:
        """1 or -1 for an infinite value, and 0 for any other."""
        if isinstance(self.value, str | float | Decimal):
            match = _INFINITY.fullmatch(str(self.value))
            if match:
                return -1 if match[1] == "-" else 1
        return 0

    def _as_time(self, dimension: Dimension) -> Number:
        is_plain = not (self.is_null or self.is_map or self.is_list)
        try:
            time = self.clock.read(self.value, dimension) if self.clock and is_plain else None
        except ClockError as error:
            self.fail(str(error))
        if time is None:
            self._expected("a finite number" if self.infinity() else "a number")
        return simplest(time)

    def any_number(self, largest: int = LARGEST, dimension: Dimension = PURE) -> Number:
        """A finite number of either sign, with any number of decimals."""
        value = self.value
        number: Number
        if type(value) is int:
            number = value
        elif isinstance(value, bool):
            self._expected("a number")
        elif not isinstance(value, str) and is_numpy_time(value):  # numpy calls a span an integer
            number = self._as_time(dimension)
        elif isinstance(value, numbers.Rational):
            number = int(value.numerator)
            if value.denominator != 1:
                number = Fraction(number, int(value.denominator))
        else:
            # str() of a numpy float32 is its shortest decimal, which float() would spoil.
            text = str(value).strip() if isinstance(value, str | numbers.Real | Decimal) else ""
            if _DECIMAL.fullmatch(text):
                text = text.replace("_", "")
                number = int(text) if text.isdigit() else simplest(Fraction(text))
            else:
                number = self._as_time(dimension)
        if not -largest <= number <= largest:
            self.fail(f"the number is too large: the limit is {largest:.0e}")
        return number

    def number(
        self, dimension: Dimension = PURE, *, signed: bool = False, any_decimals: bool = False
    ) -> Number:
        """An exact decimal, or whole seconds. The dimension says whether it is a time or a date."""
        if type(self.value) is int and 0 <= self.value <= LARGEST:
            return self.value
        number = self.any_number(LARGEST, dimension)
        if number < 0 and not signed:
            self.fail(f"must not be negative, found {show(number)}")
        if is_decimal(number.denominator):
            return number
        timed = self.clock.to_the_second(number) if self.clock and dimension.time == 1 else None
        if timed is not None and float(timed) == float(number):
            return timed
        # Drop a float's noise, so that a computed 0.1 + 0.2 reads as 0.3.
        rounded = Fraction(Context(prec=15).divide(number.numerator, number.denominator))
        if is_decimal(rounded.denominator):
            return simplest(rounded)
        if any_decimals:
            return number
        # A time for each amount is multiplied, and so is whatever rounding does to it.
        if timed is None or (dimension.amount and not math.isclose(timed, number)):
            self.fail(f"{show(number)} has more than {MOST_DECIMALS} decimals. Round it")
        return timed

    def whole_number(self) -> int:
        number = self.number()
        if not isinstance(number, int):
            self._expected("a whole number")
        return number


def given(fields: Mapping[str, Field]) -> dict[str, Field]:
    """The fields that have a value: for most keys, `null` asks for the default."""
    return {key: field for key, field in fields.items() if not field.is_null}


def own_mistakes(errors: Iterable[DataError]) -> DataError:
    """Without those in the value of an unknown key, which was only guessed to be another."""
    parts = parts_of(errors)
    guessed = {part.path for part in parts if part.cause.startswith(_UNKNOWN_KEY)}

    def follows(part: DataError) -> bool:
        deepest = len(part.path) - part.cause.startswith(_UNKNOWN_KEY)
        return any(part.path[:size] in guessed for size in range(1, deepest + 1))

    return gathered(part for part in parts if not follows(part))


NOTHING = Field(None)

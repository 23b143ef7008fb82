"""Exact decimals. A whole number is an `int`, so that the usual case stays fast."""

from __future__ import annotations

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

Number = int | Fraction

LARGEST = 10**15
MOST_DECIMALS = 9
# Where time is real, rules hold to this much.
TOLERANCE = Fraction(1, 10**6)


def simplest(value: Number) -> Number:
    return value.numerator if value.denominator == 1 else value


def magnitude(value: Number) -> Number:
    return -value if value < 0 else value


def exact(value: float | Fraction) -> Number:
    """The decimal that a float prints as."""
    if not isinstance(value, float):
        return value
    numerator, denominator = Decimal(float.__repr__(value)).as_integer_ratio()
    return numerator if denominator == 1 else Fraction(numerator, denominator)


def plain(value: Number) -> int | float:
    """The number as results and files hold it."""
    return value.numerator if value.denominator == 1 else float(value)


def show(value: float | Fraction) -> str:
    return str(value) if isinstance(value, int) else f"{float(value):.15g}"


def decimal_scale(values: Iterable[Number | None]) -> int:
    """The least power of ten that makes every value whole."""
    scale = 1
    for value in values:
        if type(value) is Fraction:
            while scale % value.denominator:
                scale *= 10
    return scale

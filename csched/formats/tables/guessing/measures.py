"""Units of measure in headings and cells, such as "kg", "€/h" or "%"."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from csched.model.clock import SECONDS, UNIT_OF
from csched.model.dimensions import AMOUNT, Dimension

TIME, MONEY, PERCENT = "time", "money", "percent"
LABEL = "label"  # of amounts that convert to nothing else, such as pallets

_SIZES: dict[str, dict[str, int | str]] = {
    TIME: {
        **{word: SECONDS[unit] for word, unit in UNIT_OF.items()},
        "minuten": 60,
        "std stunde stunden heures horas uur": 3600,
        "tag tage jours": 86_400,
        "w wk wks week weeks": 604_800,
    },
    "mass": {
        "mg": "0.001",
        "g gram grams": 1,
        "kg kgs kilo kilos kilogram kilograms": 1000,
        "t mt to tonne tonnes ton tons": 10**6,
        "lb lbs": "453.59237",
    },
    "volume": {
        "ml": 1,
        "l lt ltr litre litres liter liters": 1000,
        "hl": 10**5,
        "m3 m³ cbm kl": 10**6,
    },
    LABEL: {"pc pcs piece pieces ea each st stk unit units pallet pallets cs cases gal kw kwh": 1},
    MONEY: {"€ eur euro euros $ usd £ gbp chf ¥ jpy cny inr sek dkk nok pln cad aud": 1},
    PERCENT: {"% percent pct": "0.01"},
}
_KNOWN = {
    word: (kind, Fraction(size))
    for kind, sizes in _SIZES.items()
    for words, size in sizes.items()
    for word in words.split()
}
_SAME = {"€": "eur", "euro": "eur", "euros": "eur", "$": "usd", "£": "gbp"}
_SAME |= dict.fromkeys(("pc", "piece", "pieces", "ea", "each", "st", "stk", "unit", "units"), "pcs")
# These mean a unit only in brackets: "Ship to", "Price unit", "Delivery week".
_PLAIN_WORDS = ("to", "unit", "units", "each", "day", "week", "wk", "tag", "std")
_PER = re.compile(r"\s*(?:/|\bper\b)\s*")
_SCALED = re.compile(r"\d|thousand|million|\b(k|mio|tsd)\b|^[km](€|\$|£|eur|usd|gbp)$")
_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*(?:in )?([^()\[\]]+?)\s*[)\]]\s*[*:]?", re.DOTALL)
_SEPARATOR = re.compile(r"\s*[,/]\s*(?:in )?|[\s_]+(?:in[\s_]+)?|(?<=[a-z])(?=[A-Z])")


class Part(NamedTuple):
    """One unit in a measure. `power` is -1 after a "/"."""

    word: str
    kind: str
    size: Fraction
    power: int

    @property
    def is_amount(self) -> bool:
        return self.kind not in (TIME, MONEY, PERCENT)


class MeasureError(ValueError):
    """The measure does not suit the key."""


def _words(measure: str) -> list[str]:
    return [word.rstrip(".") for word in _PER.split(measure.strip().casefold())]


def kind_of(measure: object) -> str | None:
    """That of its first unit, if csched knows them all."""
    words = _words(measure) if isinstance(measure, str) else [""]
    return _KNOWN[words[0]][0] if all(word in _KNOWN for word in words) else None


def is_money_for_goods(measure: str, dimension: Dimension | None) -> bool:
    return dimension == AMOUNT and kind_of(measure) == MONEY and len(_words(measure)) == 1


def bracketed(heading: str) -> tuple[str, str] | None:
    match = _BRACKETED.fullmatch(heading[:200])
    return (match[1], match[2]) if match else None


@lru_cache(maxsize=4096)
def split_measure(heading: str) -> tuple[str, str]:
    """What it names, and the measure at its end. In brackets that may be any text."""
    if parts := bracketed(heading):
        return parts
    if kind_of(heading):
        return "", heading
    for gap in _SEPARATOR.finditer(heading[:200]):
        if (measure := heading[gap.end() :]).casefold() not in _PLAIN_WORDS and kind_of(measure):
            return heading[: gap.start()], measure
    return heading, ""


def _suits(part: Part, dimension: Dimension) -> bool:
    if part.kind == PERCENT:
        return dimension.amount == -1 and dimension.named == 1
    if dimension.is_date and part.size > SECONDS["d"]:
        return False  # more likely the number of a calendar week
    if part.is_amount:
        return part.power in (dimension.amount, dimension.named)
    return part.power == (dimension.time if part.kind == TIME else dimension.money)


@lru_cache(maxsize=4096)
def units_in(measure: str, dimension: Dimension) -> tuple[Part, ...]:
    """An unknown word passes for a label of amounts, where the key has any."""
    parts = []
    for number, word in enumerate(_words(measure)):
        if not word and not number:
            continue  # as in "per kg"
        is_metres = word == "m" and dimension.time != (-1 if number else 1)
        kind, size = (None if is_metres else _KNOWN.get(word)) or (LABEL, Fraction(1))
        if word not in _KNOWN and _SCALED.search(word):
            raise MeasureError(f'csched does not convert "{measure}". Give the plain numbers')
        parts.append(part := Part(_SAME.get(word, word), kind, size, -1 if number else 1))
        if not _suits(part, dimension):
            raise MeasureError(f'it cannot be given in "{measure}"')
    lacks_time = dimension.time == -1 and all(part.kind != TIME for part in parts)
    if lacks_time and any(part.word not in _KNOWN for part in parts[1:]):
        raise MeasureError(f'"{measure}" has no unit of time that csched knows, such as "h"')
    return tuple(parts)

"""What each heading of a table may stand for, going by its words alone."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from csched.formats.tables.guessing import measures, vocabulary
from csched.formats.tables.guessing.vocabulary import joined, words_of
from csched.formats.tables.layout import TableLayout
from csched.model.errors import nearest
from csched.model.spelling import Spellings

RESPELT = 1  # the rank of a key in another form, such as "Due date". Other words rank below it


class Reading(NamedTuple):
    """A key that a heading may stand for. The lower its `rank`, the likelier."""

    rank: int
    key: str
    measure: str = ""


@cache
def _spellings(title: str, plan: TableLayout) -> dict[str, list[tuple[int, str]]]:
    found: dict[str, list[tuple[int, str]]] = {}
    for key in plan.headings:
        own = [key, *(plan.first if key == plan.first[0] else ())]
        forms = [*own, *(f"{word}s" for word in own), " ".join(reversed(key.split("_")))]
        tiers = [frozenset(map(joined, forms)), *vocabulary.other_headings(title, key)]
        for rank, tier in enumerate(tiers, start=RESPELT):
            for spelling in tier:
                found.setdefault(spelling, []).append((rank, key.replace(": ", ":")))
    return found


def _stems(text: str, plan: TableLayout) -> Iterator[tuple[str, set[str] | None]]:
    """The text without words that add nothing, each with the keys for which that holds."""
    words = list(words_of(text))
    yield joined(text), None
    if len(words) > 1 and words[0] in vocabulary.LEADING:
        words.pop(0)
        yield joined(" ".join(words)), None
    dates = {key for key in plan.headings if (own := plan.dimension(key)) and own.is_date}
    names = {plan.first[0], *plan.texts}
    for idle, keys in ((vocabulary.AFTER_NAMES, names), (vocabulary.AFTER_DATES, dates)):
        rest = [word for word in words if word not in idle]
        if rest and rest != words:
            yield joined(" ".join(rest)), keys
        if len(words) == 1:  # written as one word
            yield from ((joined(text).removesuffix(word), keys) for word in sorted(idle))


def _named(title: str, plan: TableLayout, text: str, measure: str) -> list[Reading]:
    return [
        Reading(rank, key, measure)
        for stem, keys in _stems(text, plan)
        for rank, key in _spellings(title, plan).get(stem, ())
        if keys is None or key in keys
    ]


@lru_cache(maxsize=4096)
def readings(title: str, plan: TableLayout, heading: str, has_max: bool) -> tuple[Reading, ...]:
    """`has_max` tells that a "min" at its end means the least, since a "max" stands beside it."""
    stem, measure = measures.split_measure(heading)
    kind = measures.kind_of(measure)
    found = _named(title, plan, heading, "")
    is_bare = vocabulary.LEADING.issuperset(words_of(stem))
    if is_bare and kind not in (None, measures.MONEY, measures.PERCENT):
        stem = vocabulary.ANY_TIME if kind == measures.TIME else vocabulary.ANY_AMOUNT
    if kind == "mass" and "weight" in words_of(stem):
        stem = vocabulary.ANY_AMOUNT
    if measure and stem:
        measured = _named(title, plan, stem, measure)
        dimensions = (plan.dimension(item.key) for item in measured)
        is_time = kind == measures.TIME and any(d and d.takes_durations for d in dimensions)
        if not measures.bracketed(heading):
            measured = [item for item in measured if plan.dimension(item.key)]
        if not found or not words_of(measure) or (is_time and not has_max):
            found = measured
    best = {item.key: item for item in sorted(found, reverse=True)}
    return tuple(sorted(best.values()))


@lru_cache(maxsize=4096)
def mistyped(plan: TableLayout, heading: str) -> str | None:
    """The heading of which this one is most likely a slip."""
    stem = measures.split_measure(heading)[0]
    words = words_of(stem)
    if not words or joined(stem) in vocabulary.NO_SLIPS:
        return None
    prefix, colon, name = heading.partition(":")
    records = {key.partition(":")[0] for key in plan.headings if ":" in key}
    if colon and (meant := nearest(prefix, plan.prefixes, 0.75)):
        return nearest(heading, plan.headings) if meant in records else f"{meant}: {name.strip()}"
    for meant in sorted(plan.prefixes, key=len, reverse=True):
        if words[: len(words_of(meant))] == words_of(meant) and meant not in records:
            return f"{meant}: {' '.join(words_of(heading)[len(words_of(meant)) :]) or 'NAME'}"
    keys = {joined(key): key for key in plan.headings}
    keys |= {joined(first): plan.first[0] for first in plan.first}
    keys |= {f"{k}date": key for k, key in keys.items() if (d := plan.dimension(key)) and d.is_date}
    if joined(stem) in keys:
        return None  # its unit has shown that it is something else
    near = Spellings(keys).near(joined(stem))
    close = near[0] if near else nearest(joined(stem), keys, 0.85)
    return keys[close] if close else None


def resembled(heading: str, keys: list[str]) -> str | None:
    """A key that it may have been meant as, though it may as well be something else."""
    if joined(heading) in vocabulary.NO_SLIPS:
        return None
    words = set(words_of(heading))
    within = (key for key in keys if words >= set(words_of(key.partition(":")[0])))
    return next(within, None) or nearest(heading, keys, 0.75)

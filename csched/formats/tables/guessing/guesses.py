"""Says how a table's headings were read, and which columns were not."""

from __future__ import annotations

from collections.abc import Iterator

from csched.formats.tables.guessing import measures, vocabulary
from csched.formats.tables.guessing.claims import EXACT, MAPPED
from csched.formats.tables.guessing.column import Column
from csched.formats.tables.guessing.file_table import FileTable
from csched.formats.tables.guessing.heading_map import CURE, LEFT_OUT
from csched.formats.tables.guessing.headings import mistyped, resembled
from csched.formats.tables.guessing.vocabulary import joined
from csched.formats.tables.sheet import CLOCK_OF, MEASURE_OF
from csched.model.doubts import Caution
from csched.model.spelling import folded

_EXPORTED = ("activities", "orders", "receipts")
_MOST_NAMED = 30


def _meanings(table: FileTable) -> Iterator[tuple[Column, str]]:
    """Of the columns whose headings do not say them plainly."""
    for key, (column, rank, measure, _) in table.chosen.items():
        kind, stem = measures.kind_of(measure), measures.split_measure(column.heading)[0]
        is_time = kind == measures.TIME
        is_plain = kind and joined(stem) == joined(key)
        if rank > EXACT and (not is_plain or (is_time and not measures.bracketed(column.heading))):
            yield column, key + (f" in {measure}" if is_time else "")
    for role, column in table.roles.items():
        for ending, words in ((CLOCK_OF, "time of day"), (MEASURE_OF, "unit")):
            if role.endswith(ending) and role.removesuffix(ending) not in table.confirmed:
                yield column, f"the {words} of {role.removesuffix(ending)}"


def _read(table: FileTable) -> Iterator[Caution]:
    if not (found := sorted(_meanings(table), key=lambda pair: pair[0].number)):
        return
    named = [(f'"{c.heading}"' if c.heading else "the first column", key) for c, key in found]
    parts = [f"{named[0][0]} is read as {named[0][1]}", *(f"{c} as {key}" for c, key in named[1:])]
    yield Caution(found[0][0].place, ", ".join(parts))
    weight = table.chosen.get("weight")
    if weight and weight.rank > MAPPED and weight.column.values and table.title in _EXPORTED:
        heading = weight.column.heading
        cause = f'"{heading}" is read as how much each row counts in the objective'
        yield Caution(
            weight.column.place, f"{cause}. If it is a mass, {CURE.format(heading, LEFT_OUT)}"
        )


def _hint(table: FileTable, heading: str) -> str | None:
    claimed = [*(own.key for own in table.readings(heading, ())), mistyped(table.plan, heading)]
    if key := next((key for key in claimed if key in table.chosen), None):
        if key in table.confirmed or key == table.plan.first[0]:
            return None
        return f', since "{table.written[key]}" gives {key}. Else {CURE.format(heading, key)}'
    for section, prefix in (("resources", "uses"), ("materials", "consumes")):
        if prefix in table.plan.prefixes and folded(heading) in table.names.get(section, ()):
            return f'. Did you mean "{prefix}: {heading}"?'
    absent = [key for key in table.plan.headings if key not in table.chosen]
    meant = claimed[0] or resembled(heading, absent)
    if meant == "due" and "start" not in table.names.get("settings", ()):
        return '. To count as due, its dates need the setting "start"'
    return meant and f'. Did you mean "{meant}"?'


def _left_out(table: FileTable) -> Iterator[Caution]:
    plain = []
    for column in (column for column in table.spare if column.values):
        texts = (value for value in dict.fromkeys(column.values) if isinstance(value, str))
        ended = next((text for text in texts if joined(text) in vocabulary.ENDED), None)
        if ended and table.title in _EXPORTED:
            cause = f'"{column.heading}" is not read, so rows that are "{ended}" are planned too'
            yield Caution(column.place, f"{cause}. Delete those")
        elif hint := _hint(table, column.heading):
            yield Caution(column.place, f'"{column.heading}" is not read{hint}')
        else:
            plain.append(column)
    if plain:
        names = ", ".join(f'"{column.heading}"' for column in plain[:_MOST_NAMED])
        names += f" and {len(plain) - _MOST_NAMED} more" * (len(plain) > _MOST_NAMED)
        cause = f"the columns {names} are" if len(plain) > 1 else f"the column {names} is"
        yield Caution(plain[0].place, f"{cause} not read")


def guesses(table: FileTable) -> list[Caution]:
    return [*_read(table), *_left_out(table)]

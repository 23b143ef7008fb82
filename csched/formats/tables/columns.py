"""Gives the columns of a file's table their keys, also under other programs' headings."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping
from datetime import time
from typing import Any, NamedTuple

from csched.formats.tables import measures, vocabulary
from csched.formats.tables.date_order import order_in
from csched.formats.tables.heading_map import CURE, LEFT_OUT, HeadingMap
from csched.formats.tables.headings import RESPELT, Reading, mistyped, readings, resembled
from csched.formats.tables.layout import TableLayout
from csched.formats.tables.sheet import (
    CLOCK_OF,
    HEADER_ROWS,
    LINE,
    MEASURE_OF,
    REMARKS,
    Heading,
    Headings,
    Sheet,
    Table,
    is_empty,
    keyword,
)
from csched.formats.tables.vocabulary import joined, words_of
from csched.model.clock import SECONDS
from csched.model.doubts import Caution
from csched.model.errors import suggestion
from csched.model.spelling import folded

Names = Mapping[str, Collection[str]]  # folded, by the section that defines them
FAMILIES = "families"

_MAPPED, _EXACT, _BY_VALUES, _SLIP = -1, 0, 8, 9  # ranks, around those of `headings`
_REFERS_TO = {"material": "materials", "unit": "units", "family": FAMILIES}
_EXPORTED = ("activities", "orders", "receipts")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?", re.IGNORECASE)
_NO_UNIT = re.compile(r"hh?:mm(:ss)?|date|date.{1,5}time|local( time)?|optional|required")


class _Claim(NamedTuple):
    """A column's claim to a key. The least one wins."""

    is_guess: bool
    misfits: bool  # its values or its unit speak against it
    rank: int
    column: int
    measure: str


class FileTable(Table):
    """One table of a problem or a plant. `names` are those that the tables before it define.

    Each guess is a caution, and so is each column that is left out.
    """

    def __init__(
        self, sheet: Sheet, title: str, plan: TableLayout, own: HeadingMap, names: Names
    ) -> None:
        super().__init__(sheet, plan.first, plan.headings, plan.prefixes, plan.texts)
        self._title, self._plan, self._map, self._names = title, plan, own, names
        self._name = plan.first[0]
        self.texts: dict[int, str] = {}  # the headings as written, by column
        self.is_foreign = False  # not all of them are csched's
        self.spare: list[int] = []  # the columns that are not read
        self.misspelt: set[str] = set()  # keys whose heading is a mistake

    def _exact(self, text: str, row: Collection[str]) -> Reading | None:
        key, unit, _ = self._heading(text)
        if key is None:
            return None
        dimension = self._plan.dimension(key)
        is_least = dimension is not None and not dimension.takes_durations
        if unit and (is_least or _has_max(text, row)):
            return None
        prefix, colon, name = key.partition(":")
        if colon and (parts := measures.bracketed(name)):
            known = self._names.get("resources" if "uses" in prefix else "materials", ())
            is_record = f"{prefix}: {keyword(parts[0])}" in self._keys
            if is_record or (folded(name) not in known and folded(parts[0]) in known):
                stem = keyword(parts[0]) if is_record else parts[0]
                return Reading(_EXACT, f"{prefix}:{stem}", parts[1])
        return Reading(_EXACT, key, unit or "")

    def _readings(self, text: str, row: Collection[str]) -> tuple[Reading, ...]:
        exact = self._exact(text, row)
        # An entry for an export's "Weight" must not take the column from the objective too.
        if (target := self._map.get(text)) and (
            not exact or self.is_foreign or self._title in ("activities", "orders")
        ):
            if target == LEFT_OUT:
                return ()
            own = self._exact(target, ()) or next(
                (r for r in readings(self._title, self._plan, target, False) if r.rank == RESPELT),
                None,
            )
            if own:
                measure = measures.split_measure(text)[1]
                is_unit = measures.kind_of(measure) or order_in(measure)
                return (Reading(_MAPPED, own.key, own.measure or (measure if is_unit else "")),)
        if exact:
            return (exact,)
        return readings(self._title, self._plan, text, _has_max(text, row))

    def _is_own(self, text: str, row: Collection[str]) -> bool:
        return keyword(text) in REMARKS or self._exact(text, row) is not None

    def _header(self) -> int | None:
        scores, first = [], self.sheet.cells[:HEADER_ROWS]
        widest = max((sum(not is_empty(cell) for cell in cells) for cells in first), default=0)
        for number, cells in enumerate(first):
            texts = [cell.strip() for cell in cells if isinstance(cell, str) and cell.strip()]
            found = [own[0] for text in texts if (own := self._readings(text, texts))]
            keys = {item.key for item in found}
            slips = {mistyped(self._plan, text) for text in texts} - {None} if keys else set()
            exact = sum(item.rank <= _EXACT for item in found)
            if self._name in keys | slips or len(keys) > 1:
                scores.append((-len(keys), self._name not in keys, -exact, number))
            width = sum(not is_empty(cell) for cell in cells)
            is_own = self._name in keys and sum(self._is_own(t, texts) for t in texts) == width
            if is_own and width == widest:
                return number
        return min(scores)[-1] if scores else None

    def values(self, column: int) -> list[Any]:
        header, rows = self.sheet.cells[self.top], self.sheet.cells[self.body :]
        found = (row[column] for row in rows if column < len(row) and row != header)
        return [v.strip() if isinstance(v, str) else v for v in found if not is_empty(v)]

    def _fits(self, column: int, key: str) -> bool:
        """Whether most of its values are names that the key refers to."""
        known, values = self._names.get(_REFERS_TO.get(key, ""), ()), self.values(column)
        texts = (f"{value:.15g}" if isinstance(value, float) else str(value) for value in values)
        return bool(known) and 2 * sum(folded(text) in known for text in texts) >= max(
            1, len(values)
        )

    def _holds_measures(self, column: int) -> bool:
        values = self.values(column)
        return all(map(measures.kind_of, values)) and any(len(value) > 1 for value in values)

    def _holds_clock_times(self, column: int) -> bool:
        values = self.values(column)
        return bool(values) and all(
            isinstance(value, time) or _TIME_OF_DAY.fullmatch(str(value)) for value in values
        )

    def _unsuited(self, key: str, measure: str) -> str | None:
        dimension = self._plan.dimension(key)
        if not measure or dimension is None or _NO_UNIT.fullmatch(measure.casefold()):
            return None
        if dimension.is_date and order_in(measure):
            return None
        try:
            measures.units_in(measure, dimension)
        except measures.MeasureError as error:
            return str(error)
        return None

    def _claim(self, column: int, reading: Reading) -> _Claim:
        key, dimension = reading.key, self._plan.dimension(reading.key)
        misfits = self._unsuited(key, reading.measure) is not None
        if self.is_foreign and self._names.get(_REFERS_TO.get(key, "")):
            misfits = not self._fits(column, key)
        elif self.is_foreign and dimension is not None and dimension.is_date:
            misfits |= self._holds_clock_times(column)
        misfits |= self.is_foreign and not self.values(column)
        return _Claim(reading.rank > _MAPPED, misfits, reading.rank, column, reading.measure)

    def _claims(self) -> dict[str, list[_Claim]]:
        claims: dict[str, list[_Claim]] = {}
        row = list(self.texts.values())
        for column, text in self.texts.items():
            for reading in self._readings(text, row):
                may_differ = self.is_foreign and reading.key == "unit" and reading.rank > _MAPPED
                is_count = joined(text) == "units" and not all(
                    isinstance(value, str) and not value.isdigit() for value in self.values(column)
                )
                if not (may_differ and not self._fits(column, "unit")) or not (
                    is_count or self._holds_measures(column)
                ):
                    claims.setdefault(reading.key, []).append(self._claim(column, reading))
        claimed = {claim.column for own in claims.values() for claim in own}
        is_by_name = any(self._fits(c.column, "family") for c in claims.get(self._name, ()))
        for column, text in self.texts.items():
            if column in claimed or not self.is_foreign or self._map.get(text) == LEFT_OUT:
                continue
            if (meant := mistyped(self._plan, text)) and keyword(text) not in REMARKS:
                claim = _Claim(True, True, _SLIP, column, "")
                claims.setdefault(meant.replace(": ", ":"), []).append(claim)
                continue
            for key in _REFERS_TO.keys() & set(self._keys):
                if self._fits(column, key) and not (key == "family" and is_by_name):
                    claims.setdefault(key, []).append(_Claim(True, False, _BY_VALUES, column, ""))
        return {key: sorted(own) for key, own in claims.items()}

    def _with_unit_row(self) -> None:
        """A row of units below the header belongs to it."""
        below = self.sheet.cells[self.body] if self.body < len(self.sheet.cells) else []
        units = {
            column: str(cell).strip(" ()[]")
            for column, cell in enumerate(below)
            if not is_empty(cell) and cell != LEFT_OUT
        }
        row = list(self.texts.values())
        keys = {c: own[0].key for c in units if (own := self._readings(self.texts.get(c, ""), row))}
        are_units = all(measures.kind_of(unit) or order_in(unit) for unit in units.values())
        is_marked = keys or (not units and below.count(LEFT_OUT) > 1)
        if is_marked and are_units and all(self._plan.dimension(key) for key in keys.values()):
            self.texts |= {c: f"{self.texts[c]} ({units[c]})" for c in keys}
            self.body += 1

    def _judge(self, key: str, best: _Claim, rivals: list[_Claim]) -> None:
        text = self.texts[best.column]
        if best.rank == _SLIP:
            self.misspelt.add(key)
            cure = f"If it is something else, {CURE.format(text, LEFT_OUT)}"
            meant = mistyped(self._plan, text)
            self.refuse(best.column, f'unknown heading "{text}". Did you mean "{meant}"? {cure}')
        elif cause := self._unsuited(key, best.measure):
            self.misspelt.add(key)
            self.refuse(best.column, f'the heading "{text}" stands for "{key}", but {cause}')
        for rival in (rival for rival in rivals if rival[:3] == best[:3]):
            other = self.texts[rival.column]
            if best.rank <= _EXACT:
                self.refuse(rival.column, f'the heading "{other}" is repeated')
            elif key != self._name and self.values(rival.column) != self.values(best.column):
                cause = f'both "{text}" and "{other}" may be "{key}"'
                self.refuse(rival.column, f"{cause}. To choose, {CURE.format(text, key)}")

    def _choose(self) -> dict[str, _Claim]:
        claims, chosen = self._claims(), dict[str, _Claim]()
        names = claims.get(self._name, [])
        # Of equals, the one that tells the rows apart.
        names.sort(key=lambda claim: (*claim[:3], -len(set(map(str, self.values(claim.column))))))
        for key in sorted(claims, key=lambda key: claims[key][0]):
            taken = {claim.column for claim in chosen.values()}
            if own := [claim for claim in claims[key] if claim.column not in taken]:
                chosen[key] = own[0]
                self._judge(key, own[0], own[1:])
        taken = {claim.column for claim in chosen.values()}
        if self._name == "name" and "name" not in chosen and self.texts:
            first = 0 if self.values(0) else min(self.texts)
            values = self.values(first)
            is_free = first not in taken and not self._map.get(self.texts.get(first, ""))
            if is_free and len(set(map(str, values))) == len(values):
                self.texts.setdefault(first, "")
                chosen["name"] = _Claim(True, False, _BY_VALUES, first, "")
        return chosen

    def _companion(self, column: int, headings: Headings) -> str | None:
        """The role of a column that completes another: its time of day, its unit, or its line."""
        words, text = set(words_of(self.texts[column])), self.texts[column]
        keys = {c: own.key for c, own in headings.items() if own.key}
        numbers = {c: d for c, key in keys.items() if (d := self._plan.dimension(key))}
        stem = words - vocabulary.CLOCK_HEADINGS - vocabulary.MEASURE_HEADINGS
        kin = [c for c in numbers if stem and stem <= set(words_of(self.texts[c]))]
        kin += [column - 1] if not stem and column - 1 in numbers else []
        if words & vocabulary.CLOCK_HEADINGS and self._holds_clock_times(column):
            return next((keys[c] + CLOCK_OF for c in kin if numbers[c].is_date), None)
        values = self.values(column)
        if words & vocabulary.MEASURE_HEADINGS and all(str(v)[0].isalpha() for v in values):
            is_time = all(measures.kind_of(value) == measures.TIME for value in values)
            is_plain = stem <= {"of", "measure", "base", "sales", "order", "qty"}
            usual = ("duration", "time") if is_time else ("amount",)
            kin += [c for c in numbers if is_plain and keys[c] in usual]
            fitting = (c for c in kin if numbers[c].takes_durations == is_time)
            return next((keys[c] + MEASURE_OF for c in fitting), None)
        is_line = joined(text) in vocabulary.LINE_HEADINGS and self._title != "activities"
        return LINE if is_line and all(str(value).isdigit() for value in values) else None

    def _headings(self) -> Headings:
        cells = enumerate(self.sheet.cells[self.top])
        self.texts = {column: str(cell).strip() for column, cell in cells if not is_empty(cell)}
        self._with_unit_row()
        row = list(self.texts.values())
        self.is_foreign = not all(self._is_own(text, row) for text in row)
        chosen = self._choose()
        headings = dict.fromkeys(self.texts, Heading(None))
        for key, claim in chosen.items():
            measure = "" if _NO_UNIT.fullmatch(claim.measure.casefold()) else claim.measure
            is_time = claim.rank == _EXACT and measure in SECONDS
            own = Heading(key, measure) if is_time else Heading(key, measure=measure)
            headings[claim.column] = own
            if claim.rank == _MAPPED:
                self.confirmed.add(key)
                self._map.note_use(self.texts[claim.column])
        for column, text in self.texts.items():
            if headings[column].key is None and self._map.get(text) == LEFT_OUT:
                self._map.note_use(text)
            elif headings[column].key is None and keyword(text) not in REMARKS:
                role = self._companion(column, headings) if self.values(column) else None
                if role and Heading(role) not in headings.values():
                    headings[column] = Heading(role)
                    self._texts.add(role)
                else:
                    self.spare.append(column)
        self.written = {own.key: self.texts[c] for c, own in headings.items() if own.key}
        self.cautions += self._guesses(chosen, headings)
        self.cautions += self._left_out(headings)
        if self._name not in chosen and self._title != "changeovers":
            self.refuse(0, self.lacking(self._name))
            self.is_broken = True
        return headings

    def lacking(self, key: str) -> str:
        cause = f'the key "{key}" is missing: no column has that heading'
        spare = [self.texts[column] for column in self.spare]
        example = next((text for text in spare if resembled(text, [key])), "HEADING")
        return f"{cause}. If another holds it, {CURE.format(example, key)}" if spare else cause

    def _guesses(self, chosen: Mapping[str, _Claim], headings: Headings) -> Iterator[Caution]:
        said = {}
        for column, (key, _, measure) in sorted(headings.items()):
            text = f'"{self.texts[column]}"' if self.texts[column] else "the first column"
            if key is not None and key in chosen and chosen[key].rank > _EXACT:
                is_time = measures.kind_of(measure) == measures.TIME
                stem = measures.split_measure(self.texts[column])[0]
                is_plain = measures.kind_of(measure) and joined(stem) == joined(key)
                if not is_plain or (is_time and not measures.bracketed(self.texts[column])):
                    said[column] = text, key + (f" in {measure}" if is_time else "")
            elif key and key.endswith((CLOCK_OF, MEASURE_OF)):
                role = "time of day" if key.endswith(CLOCK_OF) else "unit"
                if (own := key.rpartition(" ")[0]) not in self.confirmed:
                    said[column] = text, f"the {role} of {own}"
        if said:
            (text, key), *others = said.values()
            cause = ", ".join([f"{text} is read as {key}", *(f"{t} as {k}" for t, k in others)])
            yield Caution(self.sheet.at(self.top, min(said)), cause)
        weight = chosen.get("weight")
        if said and weight and weight.rank > _MAPPED and self._title in _EXPORTED:
            cause = f'"{self.texts[weight.column]}" is read as how much each row counts. If it is a'
            cure = CURE.format(self.texts[weight.column], LEFT_OUT)
            yield Caution(self.sheet.at(self.top, weight.column), f"{cause} mass, {cure}")

    def _hint(self, text: str, headings: Headings) -> str | None:
        given = {own.key: self.texts[column] for column, own in headings.items()}
        rivals = [own.key for own in self._readings(text, ())] + [mistyped(self._plan, text)]
        if key := next((key for key in rivals if key and key in given), None):
            if key not in self.confirmed and key != self._name:
                return f', since "{given[key]}" gives {key}. If it should, {CURE.format(text, key)}'
            return None
        for section, prefix in (("resources", "uses"), ("materials", "consumes")):
            if prefix in self._prefixes and folded(text) in self._names.get(section, ()):
                return f'. Did you mean "{prefix}: {text}"?'
        meant = resembled(text, [key for key in self._keys if key not in given])
        return meant and f".{suggestion(meant, [meant])}"

    def _left_out(self, headings: Headings) -> Iterator[Caution]:
        plain = []
        for column in (column for column in self.spare if self.values(column)):
            text, values = self.texts[column], self.values(column)
            ended = [v for v in values if isinstance(v, str) and joined(v) in vocabulary.ENDED]
            if self._title == "activities" and joined(text) in vocabulary.PRECEDENCE_HEADINGS:
                cause = f'"{text}" seems to put the work in order, which takes a table "lags"'
                self.refuse(column, f"{cause}. To leave it out, {CURE.format(text, LEFT_OUT)}")
            elif ended and self._title in _EXPORTED:
                cause = f'"{text}" is not read, so rows that are "{ended[0]}" are planned too'
                yield Caution(self.sheet.at(self.top, column), f"{cause}. Delete those")
            elif hint := self._hint(text, headings):
                yield Caution(self.sheet.at(self.top, column), f'"{text}" is not read{hint}')
            else:
                plain.append(column)
        if plain:
            names = ", ".join(f'"{self.texts[column]}"' for column in plain)
            cause = f"the columns {names} are" if len(plain) > 1 else f"the column {names} is"
            yield Caution(self.sheet.at(self.top, plain[0]), f"{cause} not read")


def _has_max(text: str, row: Collection[str]) -> bool:
    words = words_of(text)
    return words[-1:] == ("min",) and (*words[:-1], "max") in map(words_of, row)

"""A table of a problem or a plant, also under other programs' headings."""

from __future__ import annotations

from collections.abc import Collection

from csched.formats.tables.guessing import measures, vocabulary
from csched.formats.tables.guessing.claims import (
    BY_VALUES,
    EXACT,
    MAPPED,
    SLIP,
    Claim,
    Claims,
    Names,
    unsuited,
)
from csched.formats.tables.guessing.column import Column
from csched.formats.tables.guessing.date_order import order_in
from csched.formats.tables.guessing.heading_map import CURE, LEFT_OUT, HeadingMap
from csched.formats.tables.guessing.headings import RESPELT, Reading, mistyped, readings, resembled
from csched.formats.tables.guessing.vocabulary import words_of
from csched.formats.tables.layout import TableLayout
from csched.formats.tables.sheet import (
    HEADER_ROWS,
    REMARKS,
    Heading,
    Headings,
    Sheet,
    Table,
    is_empty,
    keyword,
)
from csched.model.clock import SECONDS
from csched.model.spelling import folded


def _has_max(text: str, row: Collection[str]) -> bool:
    words = words_of(text)
    return words[-1:] == ("min",) and (*words[:-1], "max") in map(words_of, row)


class FileTable(Table):
    """One table of a file. `names` are those that the tables before it define."""

    def __init__(
        self, sheet: Sheet, title: str, plan: TableLayout, own: HeadingMap, names: Names
    ) -> None:
        super().__init__(sheet, plan.first, plan.headings, plan.prefixes, plan.texts)
        self.title, self.plan, self.names = title, plan, names
        self._map, self._name = own, plan.first[0]
        self.is_foreign = False  # not all its headings are csched's
        self.is_plain = False  # but for their units, all its headings are the very keys
        self.chosen: dict[str, Claim] = {}  # by key
        self.roles: dict[str, Column] = {}  # those that complete others
        self.spare: list[Column] = []  # those that are not read
        self.misspelt: set[str] = set()  # keys whose heading is a mistake

    def _exact(self, text: str, row: Collection[str]) -> Reading | None:
        key, unit, _ = self._heading(text)
        if key is None:
            return None
        dimension = self.plan.dimension(key)
        is_least = dimension is not None and not dimension.takes_durations
        if unit and (is_least or _has_max(text, row)):
            return None
        prefix, colon, name = key.partition(":")
        if colon and (parts := measures.bracketed(name)):
            known = self.names.get("resources" if "uses" in prefix else "materials", ())
            is_record = f"{prefix}: {keyword(parts[0])}" in self._keys
            if is_record or (folded(name) not in known and folded(parts[0]) in known):
                stem = keyword(parts[0]) if is_record else parts[0]
                return Reading(EXACT, f"{prefix}:{stem}", parts[1])
        return Reading(EXACT, key, unit or "")

    def readings(self, text: str, row: Collection[str]) -> tuple[Reading, ...]:
        exact = self._exact(text, row)
        # An entry for an export's "Weight" must not take the column from the objective too.
        if (target := self._map.get(text)) and (
            not exact or self.is_foreign or self.title in ("activities", "orders")
        ):
            if target == LEFT_OUT:
                return ()
            own = self._exact(target, ()) or next(
                (r for r in readings(self.title, self.plan, target, False) if r.rank == RESPELT),
                None,
            )
            if own:
                measure = measures.split_measure(text)[1]
                is_unit = measures.kind_of(measure) or order_in(measure)
                return (Reading(MAPPED, own.key, own.measure or (measure if is_unit else "")),)
        if exact:
            return (exact,)
        return readings(self.title, self.plan, text, _has_max(text, row))

    def _is_own(self, text: str, row: Collection[str]) -> bool:
        return keyword(text) in REMARKS or self._exact(text, row) is not None

    def _header(self) -> int | None:
        scores, first = [], self.sheet.cells[:HEADER_ROWS]
        widest = max((sum(not is_empty(cell) for cell in cells) for cells in first), default=0)
        for number, cells in enumerate(first):
            texts = [cell.strip() for cell in cells if isinstance(cell, str) and cell.strip()]
            found = [own[0] for text in texts if (own := self.readings(text, texts))]
            keys = {item.key for item in found}
            slips = {mistyped(self.plan, text) for text in texts} - {None} if keys else set()
            exact = sum(item.rank <= EXACT for item in found)
            if self._name in keys | slips or len(keys) > 1:
                scores.append((-len(keys), self._name not in keys, -exact, number))
            width = sum(not is_empty(cell) for cell in cells)
            is_own = self._name in keys and sum(self._is_own(t, texts) for t in texts) == width
            if is_own and width == widest:
                return number
        return min(scores)[-1] if scores else None

    def _with_units(self, texts: dict[int, str]) -> dict[int, str]:
        """A row of units below the header belongs to it."""
        below = self.sheet.cells[self.body] if self.body < len(self.sheet.cells) else []
        filled = ((n, cell) for n, cell in enumerate(below) if not is_empty(cell))
        units = {n: str(cell).strip(" ()[]") for n, cell in filled if cell != LEFT_OUT}
        keys = {n: own[0].key for n in units if (own := self.readings(texts.get(n, ""), ()))}
        are_units = all(measures.kind_of(unit) or order_in(unit) for unit in units.values())
        is_marked = keys or (not units and below.count(LEFT_OUT) > 1)
        if not (is_marked and are_units and all(map(self.plan.dimension, keys.values()))):
            return texts
        self.body += 1
        return texts | {n: f"{texts[n]} ({units[n]})" for n in keys}

    def _judge(self, key: str, best: Claim, rivals: list[Claim]) -> None:
        text, place = best.column.heading, best.column.place
        if best.rank == SLIP:
            self.misspelt.add(key)
            cause = f'unknown heading "{text}". Did you mean "{mistyped(self.plan, text)}"?'
            self.refuse_at(place, f"{cause} If it is something else, {CURE.format(text, LEFT_OUT)}")
        elif (why := unsuited(self.plan, key, best.measure)) and not (
            self.is_plain and measures.is_money_for_goods(best.measure, self.plan.dimension(key))
        ):
            self.misspelt.add(key)
            self.refuse_at(place, f'the heading "{text}" stands for "{key}", but {why}')
        for rival in (claim.column for claim in rivals):
            if best.rank <= EXACT:
                self.refuse_at(rival.place, f'the heading "{rival.heading}" is repeated')
            elif key != self._name and rival.values != best.column.values:
                cause = f'both "{text}" and "{rival.heading}" may be "{key}"'
                self.refuse_at(rival.place, f"{cause}. To choose, {CURE.format(text, key)}")

    def _take_first_as_names(self, columns: list[Column]) -> None:
        """Where no heading says so, if it tells the rows apart. A frame's index has no heading."""
        first = Column(self.sheet, 0, "", self.top, self.body)
        first = first if first.values and columns[0].number else columns[0]
        is_free = all(claim.column is not first for claim in self.chosen.values())
        if is_free and not first.repeats and not self._map.get(first.heading):
            self.chosen["name"] = Claim(first, BY_VALUES)

    def _set_aside(self, column: Column, claims: Claims) -> None:
        role = claims.role_of(column) if column.values else None
        if role and role not in self.roles:
            self.roles[role] = column
            self._texts.add(role)
            return
        self.spare.append(column)
        is_order = column.spelling in vocabulary.PRECEDENCE_HEADINGS
        if is_order and column.values and self.title == "activities":
            cause = f'"{column.heading}" seems to put the work in order, which takes a table "lags"'
            cure = f"To leave it out, {CURE.format(column.heading, LEFT_OUT)}"
            self.refuse_at(column.place, f"{cause}. {cure}")

    def _headings(self) -> Headings:
        cells = enumerate(self.sheet.cells[self.top])
        texts = self._with_units({n: str(cell).strip() for n, cell in cells if not is_empty(cell)})
        row = list(texts.values())
        self.is_foreign = not all(self._is_own(text, row) for text in row)
        stems = {keyword(measures.split_measure(text)[0]) for text in row}
        self.is_plain = all(stem in self._keys or stem in REMARKS for stem in stems)
        columns = [Column(self.sheet, n, text, self.top, self.body) for n, text in texts.items()]
        found = {column: self.readings(column.heading, row) for column in columns}
        for column in (c for c in columns if not found[c] and self._map.get(c.heading) == LEFT_OUT):
            self._map.note_use(column.heading)
            del found[column]
        claims = Claims(self.title, self.plan, self.names, found, self.is_foreign)
        self.chosen = claims.chosen
        for key, claim in self.chosen.items():
            self._judge(key, claim, claims.rivals[key])
        if self._name == "name" and "name" not in self.chosen:
            self._take_first_as_names(columns)
        headings = dict.fromkeys(texts, Heading(None))
        for key, (column, rank, measure, _) in self.chosen.items():
            is_time = rank == EXACT and measure in SECONDS
            headings[column.number] = (
                Heading(key, measure) if is_time else Heading(key, None, measure)
            )
            self.written[key] = column.heading
            if rank == MAPPED:
                self.confirmed.add(key)
                self._map.note_use(column.heading)
        for column in found:
            if headings[column.number].key is None and keyword(column.heading) not in REMARKS:
                self._set_aside(column, claims)
        if self._name not in self.chosen and self.title != "changeovers":
            self.refuse(0, self.lacking(self._name))
            self.is_broken = True
        return headings | {column.number: Heading(role) for role, column in self.roles.items()}

    def lacking(self, key: str) -> str:
        """The mistake of having no column for a key that is required."""
        cause = f'the key "{key}" is missing: no column has that heading'
        amounts = vocabulary.other_headings("orders", "amount")
        is_export = any(column.spelling in tier for column in self.spare for tier in amounts)
        if self.title == "activities" and is_export and "unit" not in self.chosen:
            return f"{cause}. If these are a plant's orders, give the plant and add --orders"
        like = (column.heading for column in self.spare if resembled(column.heading, [key]))
        cure = f". If another holds it, {CURE.format(next(like, 'HEADING'), key)}"
        return cause + cure * bool(self.spare)

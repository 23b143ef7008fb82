"""The cell that each value of a file's data came from, and the mistakes at their cells."""

from __future__ import annotations

from csched.formats.tables.guessing.gathering import FileRows
from csched.formats.tables.sheet import Row, missing_key
from csched.formats.written import WrittenData
from csched.model.errors import DataError, KeyPath
from csched.model.mistakes import Mistake, parts_of

_KINDS = {"activities": "activity"}  # of the entries, where the title is not just their plural


class Places(dict[KeyPath, str]):
    """By the value's path. `base` has the places of the sections that are no tables."""

    def __init__(self, source: str, base: WrittenData, found: FileRows) -> None:
        self._source, self._base, self._found = source, base, found
        self.rows: dict[KeyPath, tuple[Row, str]] = {}  # each record's, and its headings' prefix
        self.skipped: set[str] = set()  # the cells of rows that a mistake has cut short
        self.mistakes = list(found.mistakes)

    def note(self, mistake: Mistake) -> None:
        """A cell has one mistake at most."""
        is_known = any(mistake.place == other.place for other in self.mistakes)
        if not (is_known or mistake.place in self._found.excused):
            self.mistakes.append(mistake)

    def of(self, path: KeyPath) -> str:
        whole = path
        while path and path not in self:
            # A key of an activity or a task may stand in the row of its first mode.
            if len(path) == 3 and (own := (*path[:2], "modes", 0, path[2])) in self:
                return self[own]
            path = path[:-1]
        if whole[:1] and whole[0] in self._base.data and len(path) < min(3, len(whole)):
            return self._base.place_of(whole)
        return self.get(path, self._source)

    def _located(self, error: DataError, known: set[str]) -> Mistake | None:
        """At its cell, which is an empty one where a key is missing. None if that is `known`."""
        place = self.of(error.path)
        if (key := missing_key(error)) and error.path in self.rows:
            row, prefix = self.rows[error.path]
            table = self._found.tables.get(str(error.path[0]))
            if table and table.spare and not any(prefix + key in own for own in row.columns):
                cause = table.lacking(prefix + key)
                return Mistake(table.sheet.at(table.top, 0), cause, cause)
            place = row.place_of(prefix + key)
        return None if place in known else Mistake(place, str(error), error.cause)

    def all_mistakes(self, error: DataError | None = None) -> list[Mistake]:
        """With those of the model's `error`, but not what only follows from the tables' own."""
        known = {mistake.place for mistake in self.mistakes}
        tables = self._found.tables.items()
        follow = [f'unknown {_KINDS.get(t, t[:-1])} "' for t, table in tables if table.is_broken]
        settings = self._found.tables.get("settings")
        if settings and any(place.startswith(settings.sheet.place) for place in known):
            follow.append('needs "start"')
        known |= self.skipped | self._found.excused
        parts = parts_of([error] if error else [])
        own = (self._located(p, known) for p in parts if not any(w in p.cause for w in follow))
        return [*self._base.mistakes, *self.mistakes, *filter(None, own)]

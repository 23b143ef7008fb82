"""The user's own word on what a heading, or a sheet's name, stands for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from csched.formats.tables import layout
from csched.formats.tables.guessing.measures import split_measure
from csched.formats.tables.sheet import Sheet, Table, keyword
from csched.model.doubts import Caution
from csched.model.errors import suggestion
from csched.model.mistakes import Mistake

TITLE = "headings"
LEFT_OUT = "-"
CURE = 'say so with --heading "{}={}", or in a table "headings"'

_TARGETS = sorted({*layout.WORDS, *layout.PROBLEM, *layout.PLANT})


def _plain(heading: object) -> str:
    return keyword(str(heading))


class HeadingMap:
    """Entries from a file's table `headings`, and those `given` with the call, which prevail."""

    def __init__(self, given: Mapping[str, str | None], table: Sheet | None = None) -> None:
        self.mistakes: list[Mistake] = []
        self._keys: dict[str, str] = {}
        self._unused = {_plain(heading): heading for heading in given}
        for row in Table(table, ("heading",), ("key",), (), ("key",)).rows() if table else ():
            key = row["key"].name() if "key" in row else LEFT_OUT
            self._add(row.place_of("key"), row.need("heading").name(), key)
        for heading, target in given.items():
            self._add(TITLE, heading, str(target or LEFT_OUT))

    def _add(self, place: str, heading: str, key: str) -> None:
        spellings = (key, split_measure(key)[0], key.partition(":")[0])
        if key.strip() != LEFT_OUT and set(map(keyword, spellings)).isdisjoint(_TARGETS):
            cause = f'"{heading}" is to be read as "{key}", which is no key or table.'
            cause += f'{suggestion(key, _TARGETS)} "{LEFT_OUT}" leaves it out'
            self.mistakes.append(Mistake(place, cause, cause))
        else:
            self._keys[_plain(heading)] = key.strip()

    def get(self, heading: object) -> str | None:
        """A heading may be named without its unit."""
        whole = self._keys.get(_plain(heading))
        return whole or self._keys.get(_plain(split_measure(str(heading).strip())[0]))

    def note_use(self, heading: object) -> None:
        for spelling in (heading, split_measure(str(heading).strip())[0]):
            self._unused.pop(_plain(spelling), None)

    def unused(self) -> Iterator[Caution]:
        for heading in self._unused.values():
            key = self._keys.get(_plain(heading))
            yield Caution(TITLE, f'no sheet or column "{heading}" was found to read as "{key}"')

"""Names that differ only as a slip of the hand would make them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator

_WORDS = re.compile(r"\d+|[^\W\d_]+")
_O_FOR_ZERO = re.compile(r"(?<=\d)o|(?<![^\W\d_]{2})o(?=\d)")
_DECIMAL = re.compile(r"\d+\.\d+")
_SHORTEST = 3  # a shorter word is a code, as in "grade A", and so is a number
_LONGEST = 60
_TWO_SLIPS_FROM = 6


def folded(name: str) -> str:
    """Without letter case, spaces and unseen marks."""
    if not name.isascii():
        marks = unicodedata.normalize("NFKC", name)
        name = "".join(mark for mark in marks if unicodedata.category(mark) != "Cf")
    return "".join(name.casefold().split())


def _words(name: str) -> list[str]:
    """Without accents, punctuation, or the zeros that a spreadsheet drops from a number."""
    marks = unicodedata.normalize("NFKD", name.casefold())
    text = "".join(mark for mark in marks if unicodedata.category(mark) not in ("Mn", "Cf"))
    text = text.rstrip("0") if _DECIMAL.fullmatch(text) else text
    words = _WORDS.findall(_O_FOR_ZERO.sub("0", text))
    return [f"<{word.lstrip('0')}>" if word.isdigit() else word for word in words]


def _keys(name: str) -> Iterator[str]:
    """The name, and what is left of it without any one letter. Near names share one of these."""
    words = _words(name)
    whole, offset = "".join(words), 0
    yield whole or name
    for word in words if len(whole) <= _LONGEST else ():
        if word.isalpha() and len(word) >= _SHORTEST:
            yield from (whole[:k] + whole[k + 1 :] for k in range(offset, offset + len(word)))
        offset += len(word)


def _signs(name: str) -> str:
    return "".join(mark for mark in name if mark in "+%<>")


def _is_slip(name: str, other: str) -> bool:
    """For two names that share a key."""
    mine, theirs = _words(name), _words(other)
    if _signs(name) != _signs(other):
        return False
    if "".join(mine) == "".join(theirs):
        return True
    differing = [pair for pair in zip(mine, theirs, strict=False) if pair[0] != pair[1]]
    if len(mine) != len(theirs):
        # A word more, as in "white" and "white B", makes another name.
        differing = [("".join(mine), "".join(theirs))] if differing else []
    if len(differing) != 1:
        return False
    short, long = sorted(differing[0], key=len)
    if len(short) < len(long):
        return len(short) >= _SHORTEST
    apart = [k for k in range(len(long)) if short[k] != long[k]]
    if len(apart) == 2 and apart[1] == apart[0] + 1 and sorted(short) == sorted(long):
        return True
    # Another first letter mostly makes another word, as in "malt" and "salt".
    return apart[0] > 0 and len(long) >= (_SHORTEST + 1 if len(apart) == 1 else _TWO_SLIPS_FROM)


def is_mangled(word: str, other: str) -> bool:
    """Whether a word is another cut short, or one too brief for `near` to be sure of a slip."""
    word, other = folded(word), folded(other)
    if not (word.isalpha() and other.isalpha() and word[0] == other[0] and len(word) > 1):
        return False
    letters = iter(other)
    is_shortened = len(other) >= _SHORTEST and all(letter in letters for letter in word)
    return is_shortened or (len(word) == len(other) == _SHORTEST and word[-1] == other[-1])


class Spellings:
    """Known names, ready for the question which of them another name was meant to be."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = dict.fromkeys(names)
        self._by_fold: dict[str, list[str]] = {}
        self._by_key: dict[str, dict[str, None]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def alike(self, name: str) -> list[str]:
        """The other names that differ in letter case or spaces alone."""
        if not self._by_fold:
            for known in self._names:
                self._by_fold.setdefault(folded(known), []).append(known)
        return [known for known in self._by_fold.get(folded(name), ()) if known != name]

    def settled(self, name: str) -> str:
        """The one known name that fits but for letter case and spaces, or else the name itself."""
        fitting = [] if name in self._names else self.alike(name)
        return fitting[0] if len(fitting) == 1 else name

    def near(self, name: str) -> list[str]:
        """The other names that a slip could have turned into this one, the likeliest first."""
        if not self._by_key:
            for known in self._names:
                for key in _keys(known):
                    self._by_key.setdefault(key, {})[known] = None
        found = {known: None for key in _keys(name) for known in self._by_key.get(key, ())}
        slips = (known for known in found if known != name and _is_slip(name, known))
        return list(dict.fromkeys([*self.alike(name), *slips]))

"""One cell as a name, a list, a flag or a number, in the spelling of any country."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NoReturn

from csched.model.clock import UNIT_OF
from csched.model.fields import Bare
from csched.model.mistakes import PlacedError

NO_NAMES = "-"  # a list that is empty, where an empty cell would mean the default

# A typeset minus, and the full-width forms of East Asian keyboards.
_AS_ASCII = {0x2212: "-", **{code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}}
EITHER_MARK = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = {
    ".": re.compile(r"[-+]?(\d{1,3}([, '\u00a0\u202f]\d{3})+|\d*)(\.\d+)?([eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(\d{1,3}([. '\u00a0\u202f]\d{3})+|\d*)(,\d+)?([eE][-+]?\d+)?"),
}


def _marks(text: str) -> list[str]:
    """The decimal marks under which the text is a number."""
    return [
        mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(text) and text.strip("+-")
    ]


def marks_shown(values: Iterable[object]) -> list[str]:
    texts = (value.strip() for value in values if isinstance(value, str))
    telling = (_marks(text) for text in texts if not EITHER_MARK.fullmatch(text))
    return sorted({marks[0] for marks in telling if len(marks) == 1})


@dataclass(frozen=True, slots=True)
class Cell:
    """A value in a table, with its place and what it takes to read it."""

    value: Any
    place: str
    marks: Sequence[str]  # the decimal marks that its table shows
    usual_mark: str
    unit: str | None = None  # of time, from the heading
    respelt: Mapping[str, str] | None = None  # its names as the other tables spell them
    measure: str = ""  # any other unit, which `conversion` applies
    is_own_measure: bool = False  # it is not that of the whole column

    def fail(self, cause: str) -> NoReturn:
        raise PlacedError(self.place, cause)

    def _text(self) -> str:
        value = self.value
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            self.fail(f"expected a name, found {value}. Format the cell as text")
        return value if isinstance(value, str) else f"{value:.15g}"

    def _meant(self, name: str) -> str:
        return self.respelt.get(name, name) if self.respelt else name

    def name(self) -> str:
        return self._meant(self._text())

    def names(self) -> list[str]:
        text = self._text()
        if text == NO_NAMES:
            return []
        delimiter = ";" if ";" in text and not {",", '"'} & set(text) else ","
        (parts,) = csv.reader(
            [re.sub(r"[\r\n]", delimiter, text)], delimiter=delimiter, skipinitialspace=True
        )
        return [self._meant(part.strip()) for part in parts if part.strip()]

    def word(self) -> Any:
        return self.value.lower() if isinstance(self.value, str) else self.value

    def flag(self) -> Any:
        return {"1": True, "0": False, "x": True, "y": True, "n": False}.get(
            self.word(), self.word()
        )

    def number(self) -> Any:
        """Anything but a number, such as a date, is left to the model."""
        value = self.value
        if isinstance(value, str):
            value = Bare(self._plain(value if value.isascii() else value.translate(_AS_ASCII)))
        is_number = isinstance(value, int | float | Decimal) or (
            isinstance(value, str) and _marks(value)
        )
        if not (self.unit and is_number):
            return value
        return f"{value:f} {self.unit}" if isinstance(value, Decimal) else f"{value} {self.unit}"

    def _plain(self, text: str) -> str:
        if text.endswith("%") and _marks(text[:-1].strip()):
            return f"{self._plain(text[:-1].strip())}e-2"
        number, _, unit = text.partition(" ")
        if unit.lower() in UNIT_OF and EITHER_MARK.fullmatch(number):
            return f"{self._plain(number)} {unit}"
        marks = _marks(text)
        if either := EITHER_MARK.fullmatch(text):
            marks = list(self.marks) or [self.usual_mark]
            if len(marks) > 1 or (not self.marks and either[1] not in marks):
                self.fail(f'"{text}" is ambiguous: "{either[1]}" may mark decimals or thousands')
        if not marks or (text.startswith("0.") and "." in marks):
            return text
        mark = "," if text.lstrip("+-").startswith("0,") else marks[0]
        return re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", ".")

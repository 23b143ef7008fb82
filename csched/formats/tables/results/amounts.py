"""A batch's inputs or outputs in one cell, as `semi: 9500; cream: 500`."""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Mapping

from csched.formats.tables.cell import Cell
from csched.model.spelling import Spellings

KEYS = ("inputs", "outputs")

_PLAIN = re.compile(r'[^\W\d][^:;="\n]*(?<!\s)')  # a spreadsheet would take "10: 30" for a time
_ENTRY = re.compile(r'\s*("(?:[^"\\]|\\.)*"|[^:;="\n]+?)\s*[:=]\s*([^:;=\n]+?)\s*(?:[;\n]\s*|$)')
_NUMBER = re.compile(r"-?\d+([.,]\d+)?(e[-+]?\d+)?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3}|\.\d\d0)")  # csched writes neither


def as_text(amounts: Mapping[str, float]) -> str | None:
    names = (n if _PLAIN.fullmatch(n) else json.dumps(n, ensure_ascii=False) for n in amounts)
    return "; ".join(f"{n}: {a}" for n, a in zip(names, amounts.values(), strict=True)) or None


def _amount(cell: Cell, text: str) -> str:
    if _THOUSANDS.fullmatch(text):
        cell.fail(f'"{text}" is ambiguous: the mark may be for decimals or thousands')
    if not _NUMBER.fullmatch(text):
        cell.fail(f'expected a number, found "{text[:60]}"')
    return text.replace(",", ".")


def amounts_in(cell: Cell, own: Collection[str]) -> dict[str, object]:
    """`own` are the materials that the task has here. A number alone is that of its only one."""
    text, amounts = str(cell.value), dict[str, object]()
    if not isinstance(cell.value, str) or _NUMBER.fullmatch(text):
        if len(own) != 1:
            cell.fail(f'say of which material, as in "{next(iter(own), "jam")}: {text}"')
        return {next(iter(own)): cell.number()}
    position, known = 0, Spellings(own)
    while position < len(text):
        if not (entry := _ENTRY.match(text, position)):
            cell.fail(f'expected amounts such as "jam: 95; pulp: 5", found "{text[:60]}"')
        try:
            name = json.loads(entry[1]) if entry[1].startswith('"') else known.settled(entry[1])
        except ValueError:
            cell.fail(f"{entry[1]} is no name")
        if name in amounts:
            cell.fail(f'"{name}" is repeated')
        amounts[name], position = _amount(cell, entry[2]), entry.end()
    return amounts

"""A result in a notebook: its facts, and a bar for each activity by unit."""

from __future__ import annotations

import zlib
from collections import defaultdict
from html import escape
from typing import TYPE_CHECKING

from csched.model.numbers import show

if TYPE_CHECKING:
    from csched.model.result import Result, ScheduledActivity

_MOST_LANES = 60
_BAR = "position:absolute;height:100%;overflow:hidden;white-space:nowrap;color:#111;min-width:2px"


def _bar(entry: ScheduledActivity, span: float) -> str:
    hue = zlib.crc32(entry.name.split("#")[0].encode(errors="replace")) % 360
    place = f"left:{entry.start / span:.3%};width:{(entry.end - entry.start) / span:.3%}"
    paint = f"background:hsl({hue},60%,75%);box-shadow:inset 0 0 0 1px #fff;text-align:center"
    title = escape(f"{entry.name}: {show(entry.start)} to {show(entry.end)}")
    return f'<div title="{title}" style="{_BAR};{place};{paint}">{escape(entry.name)}</div>'


def as_html(result: Result) -> str:
    numbers = {"objective": result.objective, "bound": result.bound}
    facts = [f"{key} {show(value)}" for key, value in numbers.items() if value is not None]
    parts = [f"<p><b>{result.status}</b> {', '.join(facts)}</p>"]
    parts += (f"<p>{escape(line)}</p>" for line in (*result.reasons, *result.notes))
    lanes = defaultdict(list)
    for entry in result.activities:
        lanes[entry.unit or entry.name].append(entry)
    span = max((entry.end for entry in result.activities), default=0) or 1
    for name in list(lanes)[:_MOST_LANES]:
        label = f'<div style="width:10em;overflow:hidden;white-space:nowrap">{escape(name)}</div>'
        bars = "".join(_bar(entry, span) for entry in lanes[name])
        lane = f'<div style="position:relative;flex:1">{bars}</div>'
        parts.append(f'<div style="display:flex;font-size:12px;margin:2px 0">{label}{lane}</div>')
    if lanes:
        more = f", and {len(lanes) - _MOST_LANES} more rows" if len(lanes) > _MOST_LANES else ""
        parts.append(f"<p>From 0 to {show(span)}{more}</p>")
    return "\n".join(parts)

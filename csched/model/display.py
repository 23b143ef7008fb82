"""A result in a notebook: its facts, and a bar for each activity by unit."""

from __future__ import annotations

import zlib
from collections import defaultdict
from html import escape
from typing import Any

from csched.model.numbers import show

_MOST_LANES = 60
_BAR = "position:absolute;height:100%;overflow:hidden;white-space:nowrap;color:#111;min-width:2px"
_WAIT, _CHANGEOVER = "top:30%;height:40%;background:#c98a00", "top:35%;height:30%;background:#555"


def _bar(name: str, start: float, end: float, span: float, paint: str, text: str = "") -> str:
    place = f"left:{start / span:.3%};width:{(end - start) / span:.3%}"
    title = escape(f"{name}: {show(start)} to {show(end)}")
    return f'<div title="{title}" style="{_BAR};{place};{paint}">{escape(text)}</div>'


def _work(name: str, start: float, end: float, span: float) -> str:
    hue = zlib.crc32(name.split("#")[0].encode(errors="replace")) % 360
    paint = f"background:hsl({hue},60%,75%);box-shadow:inset 0 0 0 1px #fff;text-align:center"
    return _bar(name, start, end, span, paint, name)


def _lanes(data: dict[str, Any], span: float) -> dict[str, list[str]]:
    """The bars of each unit. Activities that share a load share a bar."""
    lanes: dict[str, list[str]] = defaultdict(list)
    loads = defaultdict(list)
    for entry in data["activities"]:
        lane, end = entry["unit"] or entry["name"], entry["end"]
        loads[lane, entry["start"], end].append(entry["name"])
        waits = entry.get("leaves", end) > end
        name = f"{entry['name']} waits"
        lanes[lane] += [_bar(name, end, entry["leaves"], span, _WAIT)] if waits else []
    for (lane, start, end), names in loads.items():
        lanes[lane].append(_work(", ".join(names), start, end, span))
    for own in data.get("changeovers", ()):
        name = f"changeover before {own['before']}"
        lanes[own["unit"]].append(_bar(name, own["start"], own["end"], span, _CHANGEOVER))
    return lanes


def as_html(data: dict[str, Any]) -> str:
    """`data` is what a result's `to_dict` gives."""
    facts = [f"{key} {show(data[key])}" for key in ("objective", "bound") if data[key] is not None]
    parts = [f"<p><b>{data['status']}</b> {', '.join(facts)}</p>"]
    parts += (
        f"<p>{escape(line)}</p>" for key in ("reasons", "notes") for line in data.get(key, ())
    )
    span = max((entry.get("leaves", entry["end"]) for entry in data["activities"]), default=0) or 1
    lanes = _lanes(data, span)
    for name in list(lanes)[:_MOST_LANES]:
        label = f'<div style="width:10em;overflow:hidden;white-space:nowrap">{escape(name)}</div>'
        bars = "".join(lanes[name])
        lane = f'<div style="position:relative;flex:1">{bars}</div>'
        parts.append(f'<div style="display:flex;font-size:12px;margin:2px 0">{label}{lane}</div>')
    if lanes:
        more = f", and {len(lanes) - _MOST_LANES} more rows" if len(lanes) > _MOST_LANES else ""
        parts.append(f"<p>From 0 to {show(span)}{more}</p>")
    return "\n".join(parts)

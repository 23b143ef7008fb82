"""The report: one HTML page that needs no network. Its markup, script and style are in `assets`."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from html import escape
from importlib.resources import files

from csched.checking.judge import check, departures
from csched.model.doubts import is_warning
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result
from csched.report.contents import Card, Contents
from csched.report.terminal import facts
from csched.report.view import View
from csched.report.wording import amount

_MOST_VIOLATIONS = 20
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:"
_SCRIPTS = ("elements", "table", "axis", "chart", "stages", "schedule", "work_lists", "report")


def _asset(name: str) -> str:
    return (files("csched.report") / "assets" / name).read_text(encoding="utf-8")


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)


def _warnings(problem: Problem | Plant, result: Result) -> Iterator[str]:
    broken = [item.message for item in check(problem, result)] if result.activities else []
    if len(broken) > _MOST_VIOLATIONS:
        broken[_MOST_VIOLATIONS:] = [f"and {len(broken) - _MOST_VIOLATIONS} more"]
    # The result may have the same warning under another path or line.
    causes = tuple(caution.cause for caution in problem._warnings)
    notes = [note for note in result.notes if not (is_warning(note) and note.endswith(causes))]
    listed = set(notes)
    past = departures(problem, result) if result.activities else []
    notes += (line for line in past if line not in listed)
    groups = {
        "The schedule breaks rules": broken,
        "These cannot hold together": result.reasons,
        "Warnings about the file": [str(caution) for caution in problem._warnings],
        "Notes": notes,
    }
    for title, lines in groups.items():
        if lines:
            summary = _each("summary", [f"{title} ({len(lines)})" if len(lines) > 3 else title])
            yield f"<details class=warning open>{summary}<ul>{_each('li', lines)}</ul></details>"


def _cards(cards: Iterable[Card]) -> str:
    each = (
        f"<div class={card.mood}>{_each('b', [card.figure])}{_each('span', [card.text])}</div>"
        for card in cards
    )
    return f"<div id=cards>{''.join(each)}</div>"


def _schedule(contents: Contents) -> Iterator[str]:
    # No "<" may stand inside a script element, or a name could end it.
    data = json.dumps(contents.data(), separators=(",", ":")).replace("<", "\\u003c")
    yield _asset("views.html")
    yield f'<script type="application/json" id=data>{data}</script>'
    yield f"<script type=module>{''.join(_asset(f'{name}.js') for name in _SCRIPTS)}</script>"


def page(problem: Problem | Plant, result: Result, earlier: Result | None = None) -> str:
    title, summary = problem.name or "Schedule", facts(problem, result, amount)
    has_work = result.activities or getattr(result, "deliveries", ())
    contents = Contents(View(problem, result), earlier) if has_work else None
    if contents and isinstance(problem, Plant):
        summary.pop("left out", None)  # the table of orders has them
    pairs = (f"<div>{_each('dt', [k])}{_each('dd', [text])}</div>" for k, text in summary.items())
    parts = [
        '<!doctype html><html lang=en><meta charset=utf-8><link rel=icon href="data:,">',
        f'<meta http-equiv=Content-Security-Policy content="{_POLICY}">',
        '<meta name=viewport content="width=device-width, initial-scale=1">',
        f"{_each('title', [title])}<style>{_asset('report.css')}</style>",
        f"<header>{_each('h1', [title])}<dl>{''.join(pairs)}</dl></header><div id=summary>",
        _cards(contents.cards()) if contents else "",
        *_warnings(problem, result),
        "</div>",
        *(_schedule(contents) if contents else ()),
    ]
    return "\n".join([*parts, "</html>\n"])

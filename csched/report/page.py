"""The report: one HTML page that needs no network."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from html import escape

from plotly.offline import get_plotlyjs

from csched.checking.judge import check, departures
from csched.model.doubts import is_warning
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result
from csched.report.changes import compare
from csched.report.figure import figure
from csched.report.tables import TextTable, tables
from csched.report.terminal import facts
from csched.report.view import View

_MOST_VIOLATIONS = 20
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)
_STYLE = """
body { font: 14px/1.45 system-ui, sans-serif; color: #1c1c1c; margin: 1.5em 2em; }
h1 { font-size: 1.5em; margin: 0 0 .3em; } h2 { font-size: 1.1em; margin: 1.4em 0 .4em; }
dl { display: flex; flex-wrap: wrap; gap: .2em 2.5em; margin: 0; }
dt, .hint { color: #666; } dd { margin: 0; font-weight: 600; }
.warning { background: #fdecea; padding: .5em 1em; margin: 1em 0; }
.tables { display: flex; flex-wrap: wrap; gap: 0 3em; align-items: flex-start; }
.scroll { max-height: 32em; overflow: auto; } table { border-collapse: collapse; }
th, td { text-align: left; padding: .15em 1.2em .15em 0; border-bottom: 1px solid #e4e4e4; }
th { position: sticky; top: 0; background: #fff; }
"""
_SCRIPT = """
const figure = JSON.parse(document.getElementById("figure").textContent);
const options = {responsive: true, displaylogo: false, showSendToCloud: false,
                 modeBarButtonsToRemove: ["select2d", "lasso2d"]};
Plotly.newPlot("chart", figure.data, figure.layout, options);
"""


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)


def _table(table: TextTable) -> str:
    rows = "".join(f"<tr>{_each('td', row)}</tr>" for row in table.rows)
    body = f"<div class=scroll><table><tr>{_each('th', table.headings)}</tr>{rows}</table></div>"
    content = body if rows else _each("p", [table.if_empty])
    return f"<section>{_each('h2', [table.title])}{content}</section>"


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
        "Warnings about the file": [str(caution) for caution in problem._warnings],
        "These cannot hold together": result.reasons,
        "Notes": notes,
        "The schedule breaks rules": broken,
    }
    for title, lines in groups.items():
        if lines:
            yield f"<div class=warning>{_each('b', [title])}<ul>{_each('li', lines)}</ul></div>"


def _schedule(view: View) -> Iterator[str]:
    # No "<" may stand inside a script element, or a name could end it.
    data = json.dumps(figure(view), separators=(",", ":")).replace("<", "\\u003c")
    yield "<p class=hint>Drag to zoom, double-click to zoom out, and hover for details.</p>"
    yield "<div id=chart></div>"
    yield f"<div class=tables>{''.join(map(_table, tables(view)))}</div>"
    yield f'<script type="application/json" id=figure>{data}</script>'
    yield f"<script>{get_plotlyjs()}</script><script>{_SCRIPT}</script>"


def page(problem: Problem | Plant, result: Result, earlier: Result | None = None) -> str:
    title = problem.name or "Schedule"
    changes = compare(problem, earlier, result).lines() if earlier else []
    summary = (
        f"<div>{_each('dt', [key])}{_each('dd', [text])}</div>"
        for key, text in facts(problem, result).items()
    )
    parts = [
        '<!doctype html><html lang=en><meta charset=utf-8><link rel=icon href="data:,">',
        f'<meta http-equiv=Content-Security-Policy content="{_POLICY}">',
        '<meta name=viewport content="width=device-width, initial-scale=1">',
        f"{_each('title', [title])}<style>{_STYLE}</style>",
        f"{_each('h1', [title])}<dl>{''.join(summary)}</dl>",
        *_warnings(problem, result),
        *([f"<ul>{_each('li', changes)}</ul>"] if changes else []),
        *(_schedule(View(problem, result)) if result.activities else ()),
    ]
    return "\n".join([*parts, "</html>\n"])

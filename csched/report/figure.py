"""A view as a Plotly figure: the Gantt chart and every curve, on one time axis."""

from __future__ import annotations

from collections import defaultdict
from html import escape
from typing import Any

from csched.model.clock import SECONDS
from csched.model.numbers import Number, exact
from csched.report.tables import moment, number
from csched.report.view import (
    BREAK,
    CHANGEOVER,
    CLEANING,
    MAINTENANCE,
    STAY,
    WAIT,
    Bar,
    Curve,
    View,
)

Trace = dict[str, Any]

COLOURS = (
    *("#8ab6e0", "#f5b271", "#8fd08a", "#ee9a9a", "#c1a8dd", "#c9a795", "#f2b3d8", "#dede7d"),
    *("#85d5de", "#5d96cc", "#e8923f", "#5fb35a", "#e07070", "#a283c9", "#b5c9a0", "#f0d48a"),
)
BLOCK_COLOURS = {BREAK: "#dddddd", CHANGEOVER: "#555555", MAINTENANCE: "#b3261e", STAY: "#b9d8d4"}
BLOCK_COLOURS |= {CLEANING: "#0b4fd0", WAIT: "#c98a00"}
WORK_HEIGHT, BLOCK_HEIGHTS = 0.76, {BREAK: 1, CHANGEOVER: 0.25, MAINTENANCE: 0.6, STAY: 0.6}
BLOCK_HEIGHTS |= {CLEANING: 0.45, WAIT: 0.4}
LOAD, STOCK, LIMIT = "#b26a00", "#1f66a8", "#b3261e"
_LANE, _CURVE, _GAP, _MARGINS = 30, 62, 16, (60, 50)  # pixels
_MOST_LABELS = 500
_MOST_IN_LEGEND = 24
_LONGEST_LABEL = 22


def _text(*lines: str) -> str:
    """Plotly reads tags in text, and turns these three escapes back."""
    return "<br>".join(escape(line, quote=False) for line in lines)


def _label(name: str) -> str:
    return _text(name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…")


class _Figure:
    """The traces and the layout of one view."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._has_dates = view.clock.date_of(float(view.end) * 1.1) is not None
        self._scale = 1000 * SECONDS[view.problem.time_unit] if self._has_dates else 1

    def _x(self, time: Number | float) -> float | str:
        date = self._view.clock.date_of(float(time)) if self._has_dates else None
        return float(time) if date is None else date.replace(tzinfo=None).isoformat(" ")

    def _bars(self, kind: str, bars: list[Bar], colour: str, is_work: bool) -> Trace:
        view = self._view

        def hover(bar: Bar) -> str:
            title = bar.label if is_work else f"{kind}: {bar.label}"
            length = f"({number(bar.end - bar.start)} {view.problem.time_unit})"
            span = f"{moment(view, bar.start)} to {moment(view, bar.end)} {length}"
            return _text(title, *filter(None, [view.lanes[bar.lane]]), span, *bar.details)

        least = float(view.end) / 2000  # so that what has no length still shows
        has_labels = is_work and len(view.bars) <= _MOST_LABELS
        trace: Trace = {
            "type": "bar", "orientation": "h", "name": _label(kind),
            "meta": "work" if is_work else "block",
            "y": [bar.lane for bar in bars], "base": [self._x(bar.start) for bar in bars],
            "x": [(bar.end - bar.start or least) * self._scale for bar in bars],
            "width": WORK_HEIGHT if is_work else BLOCK_HEIGHTS[kind],
            "marker": {"color": colour, "line": {"color": "#333333", "width": 0.5 * has_labels}},
            "hovertext": list(map(hover, bars)), "hoverinfo": "text",
        }  # fmt: skip
        if has_labels:
            trace |= {"text": [_text(bar.label) for bar in bars], "textposition": "inside"}
            trace |= {
                "insidetextanchor": "middle",
                "textangle": 0,
                "textfont": {"color": "#111111"},
            }
        return trace

    def _marks(
        self, name: str, rows: list[tuple[int, Number, str]], symbol: str, colour: str
    ) -> Trace:
        shift = -0.42 if symbol == "triangle-down" else 0
        return {
            "type": "scatter", "mode": "markers", "name": name, "cliponaxis": True,
            "x": [self._x(time) for _, time, _ in rows], "y": [lane + shift for lane, _, _ in rows],
            "marker": {"symbol": symbol, "size": 10, "color": colour}, "hoverinfo": "text",
            "hovertext": [_text(text, moment(self._view, time)) for _, time, text in rows],
        }  # fmt: skip

    def _gantt(self) -> list[Trace]:
        view = self._view
        blocks: dict[str, list[Bar]] = defaultdict(list)
        families: dict[str, list[Bar]] = defaultdict(list)
        for bar in view.blocks:
            blocks[bar.kind].append(bar)
        for bar in view.bars:
            families[bar.kind].append(bar)
        traces = [
            self._bars(kind, bars, BLOCK_COLOURS[kind], False) for kind, bars in blocks.items()
        ]
        groups = list(families.items())
        if len(groups) > _MOST_IN_LEGEND:
            turns = range(len(COLOURS))
            groups = [
                ("", [bar for _, bars in groups[k :: len(COLOURS)] for bar in bars]) for k in turns
            ]
        for k, (family, bars) in enumerate(groups):
            traces.append(
                self._bars(family, bars, COLOURS[k % len(COLOURS)], True)
                | {"showlegend": bool(family)}
            )
        dated = [(item, item.due) for item in view.dues if item.due is not None]
        for name, is_late, colour in (
            ("due date", False, "#1b5e20"),
            ("missed due date", True, LIMIT),
        ):
            rows = [
                (i.lane, due, f"{i.name} is due")
                for i, due in dated
                if (i.done - due > 1e-6) == is_late
            ]
            traces += [self._marks(name, rows, "triangle-down", colour)] if rows else []
        if view.receipts:
            arrivals = [
                (b.lane, exact(b.start), f"{b.label} {b.details[0]}") for b in view.receipts
            ]
            traces.append(self._marks("receipt", arrivals, "triangle-up", STOCK))
        work = view.lane_of
        rows = [(i.lane, i.done, f"{i.name} is delivered") for i in view.dues if i.name not in work]
        return traces + ([self._marks("delivery", rows, "diamond", STOCK)] if rows else [])

    def _curve(self, curve: Curve, axis: str) -> list[Trace]:
        def line(points: list[tuple[Number, Number]], name: str, style: Trace) -> Trace:
            return {
                "type": "scatter", "mode": "lines", "yaxis": axis, "showlegend": False,
                "x": [self._x(time) for time, _ in points],
                "y": [float(level) for _, level in points],
                "name": _text(name), "hoverinfo": "x+y+name", "line": style,
            }  # fmt: skip

        colour = LOAD if curve.is_load else STOCK
        level = line(curve.points, curve.name, {"color": colour, "width": 1.3})
        limits = (
            line(points, "limit", {"color": LIMIT, "width": 1, "dash": "dash"})
            for points in curve.limits
        )
        return [level | {"fill": "tozeroy", "fillcolor": f"{colour}33"}, *limits]

    def build(self) -> dict[str, Any]:
        view, traces = self._view, self._gantt()
        gantt = max(2, len(view.lanes)) * (_LANE if len(view.lanes) < 40 else _LANE // 2)
        total = gantt + len(view.curves) * (_CURVE + _GAP)
        dues = [
            item.due for item in view.dues if item.due is not None and item.due <= 1.1 * view.end
        ]
        end, grid = float(max([view.end, *dues])), {"gridcolor": "#e8e8e8", "zeroline": False}
        layout: dict[str, Any] = {
            "height": total + sum(_MARGINS), "barmode": "overlay", "hovermode": "closest",
            "margin": {"t": _MARGINS[0], "b": _MARGINS[1], "l": 150, "r": 20, "autoexpand": True},
            "font": {"size": 12}, "uniformtext": {"mode": "hide", "minsize": 9}, "annotations": [],
            "legend": {"y": 1, "yanchor": "top", "traceorder": "normal"}, "showlegend": True,
            "hoverlabel": {"namelength": -1, "align": "left"},
            "xaxis": {
                "type": "date" if self._has_dates else "linear", "side": "top", "showgrid": True,
                "range": [self._x(0), self._x(end * 1.01)], **grid, "anchor": "y",
                "ticksuffix": "" if self._has_dates else f" {view.problem.time_unit}",
            },
            "yaxis": {
                "domain": [1 - gantt / total, 1], "range": [len(view.lanes) - 0.5, -0.6],
                "tickvals": list(range(len(view.lanes))), "ticktext": list(map(_label, view.lanes)),
                "fixedrange": True, "showgrid": False, "zeroline": False,
            },
        }  # fmt: skip
        for k, curve in enumerate(view.curves):
            top = total - gantt - k * (_CURVE + _GAP) - _GAP
            domain = [max(0, top - _CURVE) / total, top / total]
            layout[f"yaxis{k + 2}"] = {
                "domain": domain,
                "fixedrange": True,
                "nticks": 3,
                "rangemode": "tozero",
                **grid,
            }
            place = {"xref": "paper", "yref": "paper", "x": 0, "y": sum(domain) / 2, "xshift": -38}
            anchors = {"xanchor": "right", "yanchor": "middle", "showarrow": False}
            layout["annotations"].append({"text": _label(curve.name), **place, **anchors})
            traces += self._curve(curve, f"y{k + 2}")
        return {"data": traces, "layout": layout}


def figure(view: View) -> dict[str, Any]:
    return _Figure(view).build()

"""What each unit has to do, row by row, and on which days."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any

from csched.checking.placed import Placed
from csched.model.clock import day_name
from csched.model.numbers import TOLERANCE
from csched.model.plant import Plant
from csched.report.occupancy import Occupancy
from csched.report.pegging import Pegging
from csched.report.spans import Span
from csched.report.view import MAINTENANCE
from csched.report.wording import amount

_CRUMB = 1e-5  # of an amount: less is left by rounding
_MOST_DAYS = 3700  # a longer plan is one list for each unit


@dataclass(frozen=True, slots=True)
class _Row:
    """A batch, a load, or what comes between. `working` is its time less any pauses."""

    start: float
    end: float
    text: str
    names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    size: str = ""
    takes: tuple[str, ...] = ()
    gives: tuple[str, ...] = ()
    working: tuple[Span, ...] = ()


class _WorkLists:
    """The rows of one schedule."""

    def __init__(self, occupancy: Occupancy, pegging: Pegging) -> None:
        self._occupancy, self._pegging, self._view = occupancy, pegging, occupancy.view
        self._words = words = occupancy.view.words
        self._scrapped = {entry.name for entry in self._view.result.activities if entry.scrapped}
        first, last = words.date(0), words.date(occupancy.end)
        self._has_days = bool(first and last and (last - first).days < _MOST_DAYS)

    def _places(self, name: str, material: str, is_taken: bool) -> Iterator[tuple[str, float]]:
        """Where transfers bring parts of it from, or to. A lot that may not mix is named."""
        plant = self._view.problem
        if not (isinstance(plant, Plant) and material in plant._traced):
            return
        if not is_taken:
            stays = (stay for stay in self._view.stays_of[name] if stay.material == material)
            yield from ((f" into {stay.vessel}", stay.move.amount) for stay in stays)
            return
        for link in (link for link in self._pegging.into[name] if link.material == material):
            lot = "" if plant.materials[material].mixing else f" ({link.source})"
            yield f" from {link.vessel + lot if link.vessel else link.source}", link.amount

    def _goods(self, item: Placed, is_taken: bool) -> Iterator[str]:
        """A line for each material and place."""
        for material, ramps in self._view.changes[item.name].items():
            total = abs(sum(float(change) for *_, change in ramps if (change < 0) == is_taken))
            parts: dict[str, float] = defaultdict(float)
            for place, size in self._places(item.name, material, is_taken):
                parts[place] += size
            parts[""] = total - sum(parts.values())
            for place, size in parts.items():
                if size > _CRUMB * total:
                    yield f"{amount(size)} {material}{place}"

    def _work(self, members: list[Placed]) -> _Row:
        item, sizes = members[0], self._view.sizes
        start, end = float(item.start), float(item.end)
        working: tuple[Span, ...] = ()
        notes = ["scrapped"] if sizes and item.name in self._scrapped else []
        notes += (f"{amount(use)} {name}" for name, use in item.mode.uses.items() if use)
        if item.mode.interruptible:
            closed = self._occupancy.closed(self._occupancy.calendars_of(item))
            working = tuple(closed.gaps_back(start, end))
            notes += ["pauses in breaks"] if len(working) > 1 else []
        names = tuple(member.name for member in members)
        size = amount(sizes[item.name]) if sizes else ""
        takes, gives = (
            tuple(text for member in members for text in self._goods(member, is_taken))
            for is_taken in (True, False)
        )
        return _Row(start, end, ", ".join(names), names, tuple(notes), size, takes, gives, working)

    def _of_unit(self, name: str) -> Iterator[_Row]:
        view, unit = self._view, self._view.problem.units[name]
        listed = {own.before: own for own in view.changeovers if own.placed.unit == name}
        family = unit.last_family
        for turn in view.turns[name]:
            item, following = turn.first, turn.first.activity.family
            way = f"from {family} to {following}" if family not in (None, following) else ""
            for own in (listed[member.name] for member in turn.members if member.name in listed):
                text = "cleaning" if own.is_cleaning else "changeover"
                needs = tuple(f"{amount(use)} {n}" for n, use in unit.changeover_uses.items())
                span = float(own.placed.start), float(own.placed.end)
                yield _Row(*span, f"{text} {way}".strip(), notes=needs)
            if turn.gap:
                changes = not unit._places_changeovers and unit.changeover(family, following).time
                text = f"changeover {way}".strip() if changes else "setup"
                yield _Row(float(item.start - turn.gap), float(item.start), text)
            yield self._work(turn.members)
            if item.held > TOLERANCE:
                yield _Row(float(item.end), float(item.leaves), f"{item.name} stays in the unit")
            family = following

    def _days(self, spans: Iterable[Span]) -> list[int]:
        """Work that ends at midnight does not reach the next day."""
        days: set[int] = set()
        for span in spans if self._has_days else ():
            start, end = map(self._words.date, span)
            if start and end:
                last = max(start, end - timedelta(seconds=1))
                days.update(range(start.toordinal(), last.toordinal() + 1))
        return sorted(days) or [0]

    def _moment(self, moment: float, last_day: int) -> tuple[int, str]:
        """The day, and the time of day."""
        if not last_day or (date := self._words.date(moment)) is None:
            return 0, self._words.moment(moment)
        if date.toordinal() > last_day and date.time() == time():
            return date.toordinal() - 1, "24:00"
        return date.toordinal(), self._words.moment(moment, after=moment)

    def to_dict(self) -> dict[str, Any]:
        view = self._view
        rows = defaultdict(list, {name: list(self._of_unit(name)) for name in view.problem.units})
        for bar in (bar for bar in view.blocks if bar.kind == MAINTENANCE):
            rows[view.lanes[bar.lane]].append(_Row(bar.start, bar.end, f"maintenance {bar.label}"))
        for item in (item for item in view.placed if item.unit not in view.problem.units):
            rows[item.unit or "no unit"].append(self._work([item]))
        units, known = [], set[int]()
        for name, own in rows.items():
            listed = []
            for row in sorted(own, key=lambda row: row.start):
                days = self._days(row.working or [(row.start, row.end)])
                times = [self._moment(moment, days[-1]) for moment in (row.start, row.end)]
                known.update(days, (day for day, _ in times))
                cells = row.text, row.notes, row.size, row.takes, row.gives
                listed.append([days, *times, *cells, row.names])
            units.append({"name": name, "rows": listed})
        labels = [(d, day_name(datetime.fromordinal(d)) if d else "") for d in sorted(known)]
        today = self._days([(view.result.now or 0,) * 2])[0]
        return {"units": units, "days": labels, "today": today}


def work_lists(occupancy: Occupancy, pegging: Pegging) -> dict[str, Any]:
    """As the data that `assets/work_lists.js` shows. Without dates, all lies on day 0."""
    return _WorkLists(occupancy, pegging).to_dict()

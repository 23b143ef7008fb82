"""What begun work, changeovers and cleanings leave of a unit's sequence to the rest."""

from __future__ import annotations

import math
import re
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

from csched.checking.changeovers import WORK_PREFIX
from csched.checking.placed import Placed, Violation
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number, exact, plain
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.records import NO_CHANGEOVER, Activity, Changeover, Mode, Unit
from csched.model.result import ScheduledChangeover


def families_of(problem: Problem | Plant) -> list[str]:
    work = problem.tasks if isinstance(problem, Plant) else problem.activities
    return list(dict.fromkeys(item.family for item in work.values()))


def begun_changeovers(
    problem: Problem | Plant, listed: Iterable[ScheduledChangeover], now: Number
) -> dict[ScheduledChangeover, Placed]:
    """Each as work on its unit, of the family that it leads to, even if that work is gone."""
    work = problem.tasks if isinstance(problem, Plant) else problem.activities
    found = {}
    for entry in listed:
        unit = problem.units.get(entry.unit)
        is_begun = -math.inf < entry.start < plain(now) and entry.start < entry.end < math.inf
        if is_begun and unit and unit._places_changeovers:
            stem = re.sub(r"#\d+$", "", entry.before)
            owner = work.get(entry.before) or work.get(stem)
            activity = Activity(entry.before, family=owner.family if owner else stem)
            name, mode = WORK_PREFIX + entry.before, Mode(0, None, uses=unit.changeover_uses)
            times = exact(entry.start), exact(entry.end)
            found[entry] = Placed(name, activity, mode, entry.unit, *times)
    return found


def still_to_come(listed: Iterable[ScheduledChangeover], now: Number) -> list[ScheduledChangeover]:
    return [entry for entry in listed if not entry.start < plain(now)]


def with_row(
    unit: Unit, wish: str, families: list[str], entry: Callable[[str], Changeover]
) -> Unit:
    """With a `last_family` of csched's own, from which these changeovers lead."""
    while wish in families or wish in unit.changeovers:
        wish += "'"
    row = FrozenMap({family: entry(family) for family in families})
    return replace(unit, last_family=wish, changeovers=FrozenMap({**unit.changeovers, wish: row}))


def begun_load(item: Placed) -> tuple[Number, str, bool]:
    """What the members of one share. Work of no length was out before the rest went in."""
    return item.start, item.activity.family, item.end > item.start


class UnitCourse:
    """One unit's begun turns and changeovers, in order. `terms` is what the changeovers add.

    A changeover has set the unit up for a family, which then needs no other. Any other family
    needs the longer of the changeovers from that one and from the one that really ran last.
    """

    def __init__(
        self,
        unit: Unit,
        items: list[Placed],
        changeovers: list[Placed],
        families: list[str],
        slack: Number,
    ) -> None:
        self._unit, self._families, self._slack = unit, families, slack
        self._ran, self._ready = unit.last_family, unit.ready
        self._set_up_for: str | None = None
        self._dirty: list[Number] = []  # the starts of the turns since the last cleaning
        self.terms: dict[str, Number] = {"changeover_time": 0, "cost": 0}
        events = [*((item, False) for item in items), *((item, True) for item in changeovers)]
        last, is_listed = None, False
        for item, is_changeover in sorted(events, key=lambda event: event[0].start):
            turn = begun_load(item)
            if is_changeover:
                self._change(item)
            elif not (unit.load and turn == last):
                self._run(item, is_listed)
            last, is_listed, self._ready = turn, is_changeover, max(self._ready, item.leaves)

    def _entry(self, family: str) -> Changeover:
        if family == self._set_up_for:
            return NO_CHANGEOVER
        own, other = (self._unit.changeover(f, family) for f in (self._ran, self._set_up_for))
        return other if own.time is not None and (other.time or 0) > own.time else own

    def _change(self, item: Placed) -> None:
        family, length, cleaning = item.activity.family, item.end - item.start, self._unit.cleaning
        self.terms["changeover_time"] += length
        if family in self._families and (entry := self._entry(family)).time:
            self.terms["cost"] += entry.cost
            self._set_up_for = family
        if cleaning and length + self._slack >= cleaning.duration:
            self._dirty = []

    def _run(self, item: Placed, is_listed: bool) -> None:
        entry = self._entry(family := item.activity.family)
        self.terms["changeover_time"] += 0 if is_listed else entry.time or 0
        self.terms["cost"] += entry.cost
        # Where the work has left the file, and its family with it, `last_family` stands.
        is_known = family in self._families or family in self._unit.changeovers
        self._ran, self._set_up_for = family if is_known else self._unit.last_family, None
        self._dirty.append(item.start)

    def unit(self) -> Unit:
        """As the rest finds it."""
        unit = replace(self._unit, ready=self._ready, last_family=self._ran)
        if (cleaning := unit.cleaning) and cleaning.duration and self._dirty:
            done = min(len(self._dirty), cleaning.every_batches or len(self._dirty))
            unit = replace(unit, cleaning=replace(cleaning, _done=done, _since=self._dirty[0]))
        if self._set_up_for is None:
            return unit
        return with_row(unit, f"the setup for {self._set_up_for}", self._families, self._entry)


def attached(
    items: Mapping[str, Placed], changeovers: Iterable[Placed]
) -> tuple[dict[str, Placed], list[Placed]]:
    """Copies that have the begun changeovers which led straight to them, and the others."""
    found, others, begun = dict(items), [], list(changeovers)
    counts, starts = Counter(own.name for own in begun), defaultdict(list)
    for placed in sorted(items.values(), key=lambda placed: placed.start) if begun else ():
        starts[placed.unit].append(placed.start)
    for own in begun:
        item, here = items.get(own.activity.name), starts[own.unit]
        is_its_own = (
            item and item.unit == own.unit and not item.changeover and counts[own.name] == 1
        )
        if item and is_its_own and bisect_right(here, own.start) >= bisect_left(here, item.start):
            found[item.name] = replace(item, changeover=(own.start, own.end))
        else:
            others.append(own)
    return found, others


def with_detours(
    faults: Iterable[Violation], items: Mapping[str, Placed], others: list[Placed]
) -> Iterator[Violation]:
    """Where the plan changed after a changeover had begun, that is all there is to say."""
    units = {own.unit for own in others}
    for fault in faults:
        places = (items[name].unit for name in fault.activities if name in items)
        if fault.rule not in ("changeover", "cleaning") or units.isdisjoint(places):
            yield fault
    for own in others:
        later = (i for i in items.values() if i.unit == own.unit and i.start > own.start)
        follower = min(later, key=lambda item: item.start, default=None)
        if follower is None or follower.activity.family != own.activity.family:
            text = f'on unit "{own.unit}", the changeover before "{own.activity.name}" has begun, '
            text += f'but "{follower.name}" runs next' if follower else "but nothing runs next"
            yield Violation("changeover", text)

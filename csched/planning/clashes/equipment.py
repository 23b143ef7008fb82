"""The program's rows for open hours, units and resources."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

from csched.planning.clashes.curves import StepCurves
from csched.planning.clashes.hours import SLACK, Hours, merged
from csched.planning.clashes.points import Points
from csched.planning.clashes.steps import Upstream
from csched.planning.options import upper
from csched.runtime.highs import ONE, Program, Terms, scaled

Levels = list[tuple[float, float, float]]  # (from, to, capacity)


class EquipmentRows:
    """Limits the work between each two points, and the batches in progress at each."""

    def __init__(self, program: Program, upstream: Upstream, points: Points, whole: bool) -> None:
        self._program, self._upstream, self._points = program, upstream, points
        self._facts, self._whole = upstream.facts, whole

    def add(self, curves: list[StepCurves]) -> None:
        on_unit: dict[str, list[StepCurves]] = defaultdict(list)
        users: dict[str, dict[StepCurves, float]] = defaultdict(dict)
        for own in curves:
            unit = own.step.option.unit
            if is_alone := unit is not None and unit not in self._facts.unshared:
                on_unit[str(unit)].append(own)
            self._keep_hours(own, is_alone)
            for name, use in self._upstream.opening.uses(own.step.option).items():
                users[name][own] = use
        for unit, own_curves in on_unit.items():
            self._share(dict.fromkeys(own_curves, 1), [(0, math.inf, 1)], is_unit=True)
            self._keep_gaps(unit, own_curves)
        for name, uses in users.items():
            self._share(uses, self._upstream.opening.levels(name), is_unit=False)

    def _bucket(self, point: int) -> tuple[float, float]:
        return self._points.times[max(0, point - 1)], self._points.times[point]

    def _keep_hours(self, own: StepCurves, is_alone: bool) -> None:
        step = own.step
        for point in own.span if step.option.rate or not own.is_instant else ():
            low, high = self._bucket(point)
            hours = step.hours.between(max(low, step.first), min(high, step.last))
            if not hours and step.option.rate:
                self._program.row(own.done.gain(point), high=0)
            elif gain := own.work.gain(point):
                most = hours + SLACK if is_alone else math.inf if hours else 0
                self._program.row(gain, 0, most)

    def _share(self, uses: dict[StepCurves, float], levels: Levels, is_unit: bool) -> None:
        """A batch that pauses keeps its unit, but may give a resource back."""
        steps = (own.step for own in uses)
        hours = Hours(
            merged(s for step in steps for s in step.hours.clipped(step.first, step.last))
        )
        for point, time in enumerate(self._points.times):
            low, high = self._bucket(point)
            near = [own for own in levels if own[1] > low - SLACK and own[0] <= high + SLACK]
            area = sum(level * hours.between(max(a, low), min(b, high)) for a, b, level in near)
            peak = max(level for _, b, level in near if b > time - SLACK) * (1 + 1e-9) + 2e-6
            work = [term for own, use in uses.items() for term in scaled(own.work.gain(point), use)]
            if work:
                self._program.row(work, high=area * (1 + 1e-9) + SLACK * (1 + max(uses.values())))
            held = (
                scaled(own.in_progress(point), use)
                for own, use in uses.items()
                if point in own.span[:-1] and (is_unit or not own.step.option.pauses)
            )
            if busy := [term for terms in held for term in terms]:
                self._program.row(busy, high=peak)

    def _stopped(self, unit: str, start: float, end: float) -> Iterator[float]:
        """For each maintenance, the least of it that falls between the two."""
        for job in self._facts.index.plant.maintenance.values():
            if job.unit == unit:
                length, (opens, closes) = float(job.duration), job.window
                yield min(length, float(opens) + length - start, end - upper(closes) + length)

    def _entries(self, unit: str, curves: list[StepCurves]) -> dict[str, float]:
        families = dict.fromkeys(own.step.option.task.family for own in curves)
        if not (self._whole and len(families) > 1):
            return {}
        return {family: time for family in families if (time := self._facts.entry(unit, family))}

    def _changeovers(
        self, entries: dict[str, float], curves: list[StepCurves], point: int
    ) -> Terms:
        """Each family that has worked was changed over to, but for the first."""
        terms = [(ONE, -max(entries.values()))]
        for family, time in entries.items():
            own = (own for own in curves if own.step.option.task.family == family)
            work = [term for curve in own for term in curve.work[point]]
            has_worked = self._program.binary()
            self._program.at_most(work, [(has_worked, 1)], self._points.times[point] + 1)
            terms.append((has_worked, time))
        return terms

    def _cleanings(self, unit: str, work: Terms, batches: Terms) -> Terms:
        cleaning = self._facts.index.plant.units[unit].cleaning
        if cleaning is None:
            return []
        count = self._program.column(whole=self._whole)
        campaigns = [(count, 1.0), (ONE, 1)]
        self._program.at_most(work, campaigns, upper(cleaning.every_time) + 10 * SLACK)
        self._program.at_most(batches, campaigns, upper(cleaning.every_batches))
        return [(count, float(cleaning.duration))]

    def _keep_gaps(self, unit: str, curves: list[StepCurves]) -> None:
        """Setups, changeovers, cleanings and maintenance may lie in breaks, and so go by the clock.

        A cleaning may stand in for a changeover, and either may overlap a maintenance.
        """
        first = min(own.step.first for own in curves)
        setup = max(own.step.option.setup for own in curves)
        entries = self._entries(unit, curves)
        for point in range(min(c.span.start for c in curves), max(c.span.stop for c in curves)):
            last = min(self._points.times[point], max(own.step.last for own in curves))
            length = max(0, last - first) + 10 * SLACK
            work = [term for own in curves for term in own.work[point]]
            if (stopped := max(self._stopped(unit, first, last), default=0)) > 0:
                self._program.row(work, high=max(0, length - stopped) + SLACK)
            batches = [term for own in curves for term in own.starts[point]]
            setups = [t for c in curves for t in scaled(c.starts[point], c.step.option.setup)]
            changeovers = self._changeovers(entries, curves, point) if entries else []
            gaps = [terms for terms in (changeovers, self._cleanings(unit, work, batches)) if terms]
            for terms in gaps or ([[]] if setup else []):
                self._program.row([*work, *setups, *terms], high=length + setup)

"""When begun work leaves its unit, and which changeovers have really begun."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from csched.checking.past.changeovers import begun_changeovers
from csched.checking.placed import Placed
from csched.model.numbers import TOLERANCE, Number, exact, plain
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import ScheduledActivity, ScheduledChangeover


def last_turns(items: Iterable[Placed]) -> dict[str, Placed]:
    """By unit, the work that ends last."""
    return {
        i.unit: i
        for i in sorted(items, key=lambda i: (i.end, i.start, i.held))
        if i.unit is not None
    }


class Stays:
    """When each begun entry `leaves`, and the names of those that still `may_wait`.

    `stated` has them as the earlier result does, and `placed` with the ends that they really have.
    """

    def __init__(
        self, stated: Mapping[str, ScheduledActivity], placed: Mapping[str, Placed], now: Number
    ) -> None:
        self.may_wait: set[str] = set()
        self.leaves: dict[str, float | None] = {}
        self.is_whole = True  # unless a batch was denied a wait, since the past overlaps itself
        last, starts = last_turns(placed.values()), defaultdict(list)
        for item in placed.values():
            starts[item.unit].append(item.start)
        for name, item in placed.items():
            entry = stated[name]
            hold, end, first = item.mode.hold, item.end, max(now, item.end)
            is_cut = entry.scrapped and exact(entry.end) > now
            leaves = end if entry.leaves is None or is_cut else max(end, exact(entry.leaves))
            if leaves > end and item.unit is not None:
                later = (
                    start for start in starts[item.unit] if start >= end and start > item.start
                )
                leaves = min([leaves, *later])
            if leaves >= now and (hold != 0 or end < now):
                is_last = item.unit is None or last[item.unit] is item
                self.is_whole &= is_last or entry.scrapped
                if is_last and not entry.scrapped:
                    self.may_wait.add(name)
                    leaves = leaves if hold is None else min(leaves, max(first, end + hold))
                else:
                    leaves = first
            elif leaves >= now:
                leaves = end
            self.leaves[name] = None if hold == 0 and leaves == end else plain(leaves)


def true_changeovers(
    problem: Problem | Plant,
    listed: Sequence[ScheduledChangeover],
    past: Iterable[ScheduledActivity],
    now: Number,
) -> tuple[list[ScheduledChangeover], list[str]]:
    """Those that have begun, and notes on any that could not, since its unit was still taken."""
    begun, notes, entries = [], [], list(past)
    latest = {entry.unit: entry.start for entry in sorted(entries, key=lambda entry: entry.start)}
    blockers = {entry.unit: entry for entry in sorted(entries, key=lambda entry: entry._left)}
    for own in begun_changeovers(problem, listed, now):
        blocker = blockers.get(own.unit)
        if blocker and latest[own.unit] <= own.start < blocker._left - TOLERANCE:
            notes.append(
                f'the changeover before "{own.before}" cannot have begun at '
                f"{problem._clock.moment(own.start)}, "
                f'since "{blocker.name}" was still in "{own.unit}", so it is planned anew'
            )
        else:
            begun.append(own)
    return begun, notes


def leading_on(
    begun: Mapping[ScheduledChangeover, Placed],
    future: Iterable[tuple[ScheduledActivity, str]],
    past: Iterable[ScheduledActivity],
) -> Iterator[ScheduledChangeover]:
    """A unit's last begun changeover now leads to whatever runs next, if that has its family."""
    starts = [*((e.unit, e.start) for e in past), *((c.unit, c.start) for c in begun)]
    latest = dict(sorted(starts, key=lambda pair: pair[1]))
    coming = sorted(future, key=lambda pair: (pair[0].start, pair[0].end), reverse=True)
    first = {entry.unit: (entry, family) for entry, family in coming}
    for own, item in begun.items():
        entry, family = first.get(own.unit, (None, None))
        is_next = entry and own.start == latest[own.unit] and family == item.activity.family
        yield replace(own, before=entry.name) if entry and is_next else own

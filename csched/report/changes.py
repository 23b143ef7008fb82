"""What differs between an earlier result and a new one, in the planner's terms."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from csched.checking.placed import activities_by_copy
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.result import Result, ScheduledActivity
from csched.report.orders import lacks, lateness
from csched.report.wording import Wording, amount

# What can become of an order, the bad news first.
NOW_LATE, UNFILLED, LATER, NEW = "now late", "now unfilled", "later still", "new"
NOW_ON_TIME, FILLED, LESS_LATE, CANCELLED = "now on time", "now filled", "less late", "cancelled"
NOW_SHORT = "delivered short"
ORDER_KINDS = (NOW_LATE, NOW_SHORT, UNFILLED, LATER, NEW, NOW_ON_TIME, FILLED, LESS_LATE, CANCELLED)
ADDED, DROPPED, MOVED, RESIZED = BATCH_KINDS = ("added", "dropped", "moved", "resized")
_NOISE = 1e-6


def _differ(first: float, second: float) -> bool:
    return abs(first - second) > _NOISE


@dataclass(frozen=True, slots=True)
class OrderChange:
    """An order, or a problem's activity with a due date. None says that it is not delivered."""

    name: str
    kind: str  # one of ORDER_KINDS
    due: float | None
    before: float | None
    after: float | None
    lack: float = 0

    def text(self, words: Wording) -> str:
        """What follows its name in a sentence."""

        def state(done: float | None) -> str:
            late = lateness(self.due, done)
            return f"{words.length(late)} late" if late else "on time"

        if self.after is None:
            return "is no longer filled" if self.kind == UNFILLED else "has left the file"
        when = words.moment(self.after)
        if self.lack:
            return f"is delivered {amount(self.lack)} short ({when})"
        if self.before is None:
            verdict = "" if self.due is None else f", {state(self.after)}"
            return f"is {self.kind}: {when}{verdict}"
        return f"is now {state(self.after)} ({when}), and was {state(self.before)}"


@dataclass(frozen=True, slots=True)
class BatchChange:
    """A batch, or a problem's activity. One can be both moved and resized."""

    name: str
    before: ScheduledActivity | None
    after: ScheduledActivity | None

    @property
    def kinds(self) -> tuple[str, ...]:
        """Those of BATCH_KINDS that apply. An end that follows from a new amount is no move."""
        old, new = self.before, self.after
        if old is None or new is None:
            return (ADDED,) if old is None else (DROPPED,)
        is_resized = _differ(getattr(old, "amount", 0), getattr(new, "amount", 0))
        is_retimed = _differ(old.end, new.end) or _differ(old._left, new._left)
        is_moved = old.unit != new.unit or _differ(old.start, new.start)
        is_moved |= not is_resized and (is_retimed or old.mode != new.mode)
        return (MOVED,) * is_moved + (RESIZED,) * is_resized

    def text(self, words: Wording) -> str:
        """What follows its name in a sentence."""
        old, new = self.before, self.after
        if old is None or new is None:
            entry = old or new
            assert entry is not None
            size = f"{amount(entry.amount)}, " if hasattr(entry, "amount") else ""
            unit = f" on {entry.unit}" if entry.unit else ""
            verb = "is new:" if new else "is dropped: it was"
            return f"{verb} {size}{words.span(entry.start, entry.end)}{unit}"
        return ", and ".join(self._differences(old, new, words))

    def _differences(
        self, old: ScheduledActivity, new: ScheduledActivity, words: Wording
    ) -> Iterator[str]:
        def shift(verb: str, before: float, after: float) -> str:
            way = "later" if after > before else "earlier"
            return f"{verb} {words.length(abs(after - before))} {way}, at {words.moment(after)}"

        is_resized = RESIZED in self.kinds
        if old.unit != new.unit:
            yield f"moves from {old.unit or 'no unit'} to {new.unit or 'no unit'}"
        elif old.mode != new.mode:
            yield f"runs in mode {new.mode}, not {old.mode}"
        if _differ(old.start, new.start):
            yield shift("starts", old.start, new.start)
        elif _differ(old.end, new.end) and not is_resized:
            yield shift("ends", old.end, new.end)
        elif _differ(old._left, new._left) and not is_resized:
            yield shift("leaves", old._left, new._left)
        if is_resized:
            before, after = (amount(getattr(entry, "amount", 0)) for entry in (old, new))
            yield f"has the amount {after}, not {before}"


@dataclass(frozen=True, slots=True)
class Changes:
    """All that differs. `kept` counts the batches that are as they were."""

    problem: Problem | Plant
    orders: tuple[OrderChange, ...]  # the worst news first
    batches: tuple[BatchChange, ...]  # by start
    kept: int

    def __bool__(self) -> bool:
        return bool(self.orders or self.batches)

    def counts(self) -> Counter[str]:
        """By kind, of orders and of batches."""
        kinds = (kind for change in self.batches for kind in change.kinds)
        return Counter([*(change.kind for change in self.orders), *kinds])

    def headlines(self) -> list[str]:
        """A line of counts for the orders, if there are any, and one for the batches."""
        counts, is_plant = self.counts(), isinstance(self.problem, Plant)

        def listed(kinds: tuple[str, ...]) -> list[str]:
            return [f"{counts[kind]} {kind}" for kind in kinds if counts[kind]]

        work = ", ".join([*listed(BATCH_KINDS), f"{self.kept} unchanged"])
        lines = [f"{'batches' if is_plant else 'activities'}: {work}"]
        if orders := listed(ORDER_KINDS):
            return [f"{'orders' if is_plant else 'due dates'}: {', '.join(orders)}", *lines]
        if any(due is not None for due in _dues(self.problem).values()):
            return [f"{'orders' if is_plant else 'due dates'}: no change in what is late", *lines]
        return lines

    def _subject(self, order: str) -> str:
        is_bare = isinstance(self.problem, Plant) and not re.search(r"(?i)\border\b", order)
        return f"order {order}" if is_bare else order

    def lines(self, but: str | None = None) -> list[str]:
        """The headlines, then a sentence for each batch and each order `but` that one, if any."""
        words = Wording(self.problem)
        orders = (f"{self._subject(c.name)} {c.text(words)}" for c in self.orders if c.name != but)
        batches = (f"{change.name} {change.text(words)}" for change in self.batches)
        return [*self.headlines(), *orders, *batches] if self else []


def _dues(problem: Problem | Plant) -> dict[str, float | None]:
    if isinstance(problem, Plant):
        return {n: None if o.due is None else float(o.due) for n, o in problem.orders.items()}
    copies = activities_by_copy(problem).items()
    return {name: float(item.due) for name, item in copies if item.due is not None}


def _entries(problem: Problem | Plant, result: Result) -> dict[str, ScheduledActivity]:
    """By today's names: an activity that has gained or lost its `count` is its first copy."""
    entries = {entry.name: entry for entry in result.activities if not entry.scrapped}
    known = {} if isinstance(problem, Plant) else activities_by_copy(problem)

    def today(name: str) -> str:
        others = () if name in known else (f"{name}#1", name.removesuffix("#1"))
        return next((other for other in others if other in known and other not in entries), name)

    return {today(name): entry for name, entry in entries.items()}


def _order_kind(
    problem: Problem | Plant, name: str, due: float | None, old: float | None, new: float | None
) -> str | None:
    if old is None or new is None:
        if not isinstance(problem, Plant):  # an activity that comes or goes is told as a batch
            return NEW if lateness(due, new) else None
        if (order := problem.orders.get(name)) is None:
            return CANCELLED if new is None else None
        return UNFILLED if new is None else NEW if order.skip_cost is None else FILLED
    was, late = lateness(due, old), lateness(due, new)
    if not _differ(was, late):
        return None
    if was and late:
        return LATER if late > was else LESS_LATE
    return NOW_LATE if late else NOW_ON_TIME


def _order_changes(
    problem: Problem | Plant,
    before: Mapping[str, float],
    after: Mapping[str, float],
    short: Mapping[str, float],
) -> list[OrderChange]:
    dues, changes = _dues(problem), []
    for name in {**before, **after}:
        due, old, new = dues.get(name), before.get(name), after.get(name)
        if kind := _order_kind(problem, name, due, old, new):
            changes.append(OrderChange(name, kind, due, old, new))
        elif name in short:
            changes.append(OrderChange(name, NOW_SHORT, due, old, new, short[name]))
    return sorted(changes, key=lambda c: (ORDER_KINDS.index(c.kind), -lateness(c.due, c.after)))


def compare(problem: Problem | Plant, earlier: Result, result: Result) -> Changes:
    """Batches go by their names, and both results are judged by the due dates of `problem`."""

    def done(own: Result, entries: Mapping[str, ScheduledActivity]) -> dict[str, float]:
        if isinstance(own, Plan):
            return {delivery.order: delivery.time for delivery in own.deliveries}
        return {name: entry.end for name, entry in entries.items()}

    old, new = _entries(problem, earlier), _entries(problem, result)
    entries = sorted({**old, **new}.items(), key=lambda item: item[1].start)
    pairs = [BatchChange(name, old.get(name), new.get(name)) for name, _ in entries]
    batches = tuple(pair for pair in pairs if pair.kinds)
    before, after = done(earlier, old), done(result, new)
    # What was delivered before the earlier result was made is no news.
    short = {
        n: lack for n, lack in lacks(problem, result).items() if after[n] >= (earlier.now or 0)
    }
    orders = _order_changes(problem, before, after, short)
    return Changes(problem, tuple(orders), batches, len(pairs) - len(batches))

"""Why a delivery is late: its chain of steps and waits, and what each wait was for.

The chain runs back from the delivery, always to the input that came last. For each moment of a wait
it asks what would have stopped the rest of the chain from running that much sooner, with all other
work where it is. Of several such things, the one that has no room for longest takes the blame.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

from csched.model.plan import ORDER_PREFIX, STOCK
from csched.model.plant import Plant
from csched.report.hindrances import (
    BREAKS,
    DELIVERY,
    EARLIER,
    LAG,
    MATERIAL,
    NOTHING,
    OTHER_WORK,
    OVERDUE,
    OWN_WORK,
    PAST,
    RELEASE,
    UNIT,
    Culprit,
    Hindrance,
    Hindrances,
)
from csched.report.occupancy import Occupancy
from csched.report.openings import Work
from csched.report.orders import Standing
from csched.report.pegging import Link, Pegging
from csched.report.spans import NOISE, Span
from csched.report.view import View

RUNS, WAITS, RESTS, ARRIVES = "runs", "waits", "rests", "arrives"
_MOST_STEPS = 30  # of a chain
_LOOKAHEAD = 5  # steps, whose units and crews a wait may be for


@dataclass(slots=True)
class Share:
    """One culprit's part in a wait: what took its time, and when it had no room."""

    uses: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    steps: dict[str, list[Span]] = field(default_factory=dict)  # the starts that it ruled out

    @property
    def length(self) -> float:
        return sum(self.uses.values())


@dataclass(slots=True)
class Leg:
    """A part of a chain: a batch, an order or a material, and the `kind` of thing that it does."""

    kind: str
    subject: str
    start: float
    end: float
    shares: dict[Culprit, Share] = field(default_factory=lambda: defaultdict(Share))
    source: str = ""  # of what arrives


@dataclass(slots=True)
class Delay:
    """The cause of one late order or activity. `blame` has how long each culprit held it up.

    `last_chance` is a start of the chain's first step that would have been on time, and for which
    nothing was found in the way.
    """

    name: str
    lateness: float
    legs: list[Leg] = field(default_factory=list)
    blame: dict[Culprit, float] = field(default_factory=lambda: defaultdict(float))
    last_chance: float | None = None

    @property
    def culprit(self) -> Culprit:
        """Breaks come last: they stretch every wait, whatever it is for."""
        named = (c for c, time in self.blame.items() if time > NOISE)
        return max(named, key=self._rank, default=Culprit(NOTHING))

    def _rank(self, culprit: Culprit) -> tuple[bool, float]:
        is_weak = culprit.kind in (BREAKS, NOTHING)
        time = self.blame[culprit]
        # What is a small part of the lateness cannot stand for it.
        return not is_weak and time >= self.lateness / 10, time


@dataclass(frozen=True, slots=True)
class _Step:
    """A step of a chain. `later_waits` is all the waiting between its start and the delivery."""

    work: Work
    onward: Link | None
    later_waits: float

    def start_at(self, sooner: float) -> float:
        """Its start, if the delivery were that much sooner and nothing waited after it."""
        return self.work.start - (sooner - self.later_waits)


class Delays:
    """Explains the late orders and activities of one schedule."""

    def __init__(self, view: View) -> None:
        self.view, self.occupancy = view, Occupancy(view)

    @cached_property
    def pegging(self) -> Pegging:
        return Pegging(self.view)

    @cached_property
    def hindrances(self) -> Hindrances:
        return Hindrances(self.occupancy, self.pegging)

    def of(self, order: Standing) -> Delay:
        return _Walk(self, order).delay

    def of_all(self, orders: Iterable[Standing], effort: int) -> dict[str, Delay]:
        """By name, for as many of the first as take no more than so many looks for room."""
        delays = {}
        for order in orders:
            walk = _Walk(self, order)
            delays[order.name] = walk.delay
            if (effort := effort - walk.looks) < 0:
                break
        return delays


class _Walk:
    """One walk back from a delivery. `_sooner` is the waiting that it has passed so far."""

    def __init__(self, delays: Delays, order: Standing) -> None:
        self._delays, self._view = delays, delays.view
        self.delay = Delay(order.target, order.lateness)
        self.looks = 1
        self._steps: list[_Step] = []  # the latest first
        self._sooner, self._overdue = 0.0, max(0, -(order.due or 0))
        self._walk(order.target, order.done or 0)
        self.delay.legs.reverse()

    def _walk(self, name: str, start: float) -> None:
        pegging, onward = self._delays.pegging, None
        for _ in range(_MOST_STEPS):
            if name in self._view.by_name:
                start = self._run(name, onward)
            seen = {step.work.placed.name for step in self._steps}
            inputs = [link for link in pegging.into[name] if link.source not in seen]
            stages = [link for link in inputs if pegging.is_stage(link)]
            others = [self._by_stock(link, start) for link in inputs if not pegging.is_stage(link)]
            last = min([*stages, *others], key=lambda link: link.slack, default=None)
            release = min(self._release(name), start)
            if last is None or start - last.slack < release - NOISE:
                return self._begin(name, start, release, Culprit(RELEASE), name)
            ready = start - last.slack
            if last not in stages:
                culprit = Culprit(MATERIAL, last.material) if last.material else None
                culprit = culprit or Culprit(LAG, last.source)
                return self._begin(name, start, ready, culprit, last.source)
            if not self._wait(name, start, ready, is_first=False):
                return None
            if last.rest:
                self.delay.legs.append(Leg(RESTS, last.material or "", ready - last.rest, ready))
            name, onward = last.source, last
        return self._blame_lateness(Culprit(EARLIER), math.inf)

    def _by_stock(self, link: Link, start: float) -> Link:
        """Untraced stock is all alike, so any that lies there will do, whichever lot it is."""
        problem, material = self._view.problem, link.material
        if material is None or material in getattr(problem, "_traced", ()):
            return link
        taken = sum(c for *_, c in self._view.changes[link.target][material] if c < 0)
        enough = float((problem.materials[material].min or 0) - taken), math.inf
        since = self._delays.occupancy.last_outside((material,), enough, start) or 0
        source = self._delays.pegging.maker_at(material, since) if since else STOCK
        if source is None or start - since <= link.slack:
            return link
        return replace(link, source=source, slack=start - since)

    def _release(self, name: str) -> float:
        problem, item = self._view.problem, self._view.by_name.get(name)
        if item is None and isinstance(problem, Plant):
            return max(0, float(problem.orders[name.removeprefix(ORDER_PREFIX)].release))
        return max(0, float(item.activity.release)) if item else 0

    def _run(self, name: str, onward: Link | None) -> float:
        work = Work.of(self._delays.occupancy, self._view.by_name[name])
        leg = Leg(RUNS, name, work.start, work.end)
        for culprit, length in self._delays.hindrances.within(work):
            if length > NOISE:
                leg.shares[culprit].uses[""] = length
                self.delay.blame[culprit] += length
                self._sooner += length
        self.delay.legs.append(leg)
        self._steps.append(_Step(work, onward, self._sooner))
        return work.start

    def _blame_lateness(self, culprit: Culprit, length: float) -> None:
        """For what delays all that comes before it, only the part past the due date counts."""
        if (part := min(length, self.delay.lateness - self._sooner)) > NOISE:
            self.delay.blame[culprit] += part
        self._sooner += length

    def _begin(self, name: str, start: float, ready: float, culprit: Culprit, source: str) -> None:
        """The chain begins with a release, or with an input that is no stage of it."""
        self._wait(name, start, ready, is_first=True)
        if (missing := min(ready, self.delay.lateness - self._sooner)) > NOISE:
            leg = Leg(ARRIVES, culprit.name, ready, ready, source=source)
            leg.shares[culprit].uses[""] = missing
            self.delay.legs.append(leg)
            self._blame_lateness(culprit, ready)
        self._blame_lateness(Culprit(OVERDUE), self._overdue)
        self._blame_lateness(Culprit(OWN_WORK), math.inf)

    def _hindrances(self) -> Iterator[tuple[Hindrance, _Step]]:
        steps = self._steps[: -_LOOKAHEAD - 1 : -1]
        moving = [*(step.work.placed.name for step in steps), self.delay.name]
        for step in steps:
            for hindrance in self._delays.hindrances.of(step.work, step.onward, moving):
                yield hindrance, step

    def _wait(self, name: str, start: float, ready: float, is_first: bool) -> bool:
        """False if the walk ends here, since what came earlier is not why it is late."""
        if start - ready <= NOISE:
            return True
        begun, now, late = self._sooner, self._view.result.now or 0, self.delay.lateness
        end, past = begun + start - ready, begun + start - now if start >= now > ready else math.inf
        # What has not begun by a replanning may be for an order that was not known before it.
        whole, end = end, min(end, max(past, late)) if is_first else end
        if start < now:  # history counts only as far as what came since does not explain it
            end = min(end, late)
        leg, hindrances = Leg(WAITS, name, ready, start), list(self._hindrances())
        minor, rooms = [h.is_minor for h, _ in hindrances], [(0.0, 0.0)] * len(hindrances)
        while (sooner := self._sooner) < end - NOISE:
            for k, (hindrance, step) in enumerate(hindrances):
                if rooms[k][1] <= sooner + NOISE:
                    rooms[k] = self._room(hindrance, step, end)
            is_past = sooner >= past - NOISE
            blamed, until = _in_the_way(minor, rooms, sooner, end if is_past else min(end, past))
            if is_past and is_first:
                blamed, until = None, end
            # A tie to other work reaches back for ever, so only its part past the due date counts.
            if blamed is None or (is_first and minor[blamed] and rooms[blamed][0] >= end):
                if sooner >= late - NOISE:
                    is_open = blamed is None and self._steps and not is_past
                    self.delay.last_chance = start - (sooner - begun) if is_open else None
                    break
                until = min(until, late)
            if blamed is None:
                culprit = Culprit(PAST if is_past else NOTHING if self._steps else DELIVERY)
                starts = start - (until - begun), start - (sooner - begun)
                leg.shares[culprit].steps.setdefault(name, []).append(starts)
                leg.shares[culprit].uses[""] += until - sooner
                self.delay.blame[culprit] += until - sooner
            else:
                self._blame(leg, *hindrances[blamed], until)
            if until <= sooner:  # times so large that floats cannot tell them apart
                break
            self._sooner = until
        leg.start = start - (self._sooner - begun)
        self.delay.legs += [leg] if leg.shares else []
        return self._sooner >= whole - NOISE

    def _room(self, hindrance: Hindrance, step: _Step, end: float) -> Span:
        """The next range of `_sooner` in which it is not in the way."""
        self.looks += 1
        opening = hindrance.opening((step.start_at(end), step.start_at(self._sooner)))
        if opening is None:
            return end, math.inf
        return step.start_at(opening[1]), step.start_at(opening[0])

    def _blame(self, leg: Leg, hindrance: Hindrance, step: _Step, until: float) -> None:
        finder, work = self._delays.hindrances, step.work
        during = step.start_at(until), step.start_at(self._sooner)
        uses, share = finder.uses(hindrance, during), leg.shares[hindrance.culprit]
        if hindrance.culprit.kind == UNIT:
            own = (other for other in self._own_work if other.placed.unit == work.placed.unit)
            spans = ((max(o.start, during[0]), min(o.end, during[1])) for o in own)
            mine = sum(b - a - work.closed.within(a, b) for a, b in spans if a < b)
            uses["its own other batches"] = mine = min(mine, uses[OTHER_WORK])
            uses[OTHER_WORK] -= mine
        for use, length in uses.items():
            share.uses[use] += length
            self.delay.blame[hindrance.culprit] += length
        share.steps.setdefault(work.placed.name, []).append(during)
        if (closed := work.closed.within(*during)) > NOISE:
            leg.shares[finder.breaks_of(work)].uses[""] += closed
            self.delay.blame[finder.breaks_of(work)] += closed

    @cached_property
    def _own_work(self) -> list[Work]:
        delays, names = self._delays, self._delays.pegging.behind(self.delay.name)
        return [Work.of(delays.occupancy, self._view.by_name[name]) for name in sorted(names)]


def _in_the_way(
    is_minor: list[bool], rooms: list[Span], sooner: float, end: float
) -> tuple[int | None, float]:
    """Which hindrance takes the blame from here on, if any, and until when."""
    for rank in (False, True):
        own = [k for k, minor in enumerate(is_minor) if minor == rank]
        opens = max((rooms[k][0] for k in own), default=sooner)
        if opens > sooner + NOISE:
            return next(k for k in own if rooms[k][0] >= opens - NOISE), min(opens, end)
        end = min([end, *(rooms[k][1] for k in own)])
    return None, end

"""Which lot goes to which batch or order, and which activity follows which.

Transfers say so for the materials that they trace. Any other is taken first in, first out.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from csched.checking.placed import time_between
from csched.model.plan import STOCK, Plan, Transfer
from csched.model.plant import Plant
from csched.model.problem import Problem
from csched.model.records import LEAVE_START
from csched.report.spans import NOISE
from csched.report.view import View

_CRUMB = 1e-6  # of a material's largest lot: less is left by rounding


@dataclass(slots=True)
class Link:
    """A lot's way to a batch or an order, or a lag, which has no material.

    `slack` is how much sooner the target could be, for all that the source has to do with it.
    `rest` is the quarantine, or the lag's least time.
    """

    source: str
    target: str
    material: str | None
    amount: float
    slack: float
    rest: float = 0
    vessel: str | None = None


class _Flow(NamedTuple):
    """An amount that is made or taken evenly over a span, or at an instant."""

    start: float
    end: float
    amount: float
    owner: str

    def time_of(self, passed: float) -> float:
        return self.start + (self.end - self.start) * min(1, passed / self.amount)


def _in_turn(flows: list[_Flow], cuts: list[float]) -> list[_Flow]:
    """In order of time. Flows that run side by side take turns between each two cuts."""
    parts: dict[tuple[float, float], list[tuple[float, str]]] = defaultdict(list)
    for start, end, amount, owner in flows:
        if end <= start:
            parts[start, start].append((amount, owner))
        for low, high in pairwise(cuts[bisect_left(cuts, start) : bisect_left(cuts, end) + 1]):
            parts[low, high].append((amount * (high - low) / (end - start), owner))
    queue = []
    for (start, end), shares in sorted(parts.items()):
        pace = (end - start) / sum(amount for amount, _ in shares)
        for amount, owner in shares:
            queue.append(_Flow(start, start + pace * amount, amount, owner))
            start += pace * amount
    return queue


def _paired(made: list[_Flow], taken: list[_Flow]) -> Iterator[tuple[str, str, float, float]]:
    """First in, first out: (source, target, amount, the shortest time from making to use)."""
    lots, gone = iter(made), 0.0
    lot = next(lots, None)
    for need in taken:
        met = 0.0
        while lot and met < need.amount:
            left, wanted = lot.amount - gone, need.amount - met
            part = min(left, wanted)
            ages = (need.time_of(met + k) - lot.time_of(gone + k) for k in (0, part))
            yield lot.owner, need.owner, part, min(ages)
            met = need.amount if wanted <= left else met + part
            lot, gone = (next(lots, None), 0) if left <= wanted else (lot, gone + part)


def _scaled(flows: list[_Flow], amount: float) -> list[_Flow]:
    share = amount / sum(flow.amount for flow in flows)
    return [flow._replace(amount=flow.amount * share) for flow in flows]


class Pegging:
    """The links of one schedule, by their target and by their source."""

    def __init__(self, view: View) -> None:
        self._view = view
        self.into: dict[str, list[Link]] = defaultdict(list)
        self.out_of: dict[str, list[Link]] = defaultdict(list)
        self._made: dict[str, dict[str, list[_Flow]]] = defaultdict(dict)  # by material and owner
        self._taken: dict[str, dict[str, list[_Flow]]] = defaultdict(dict)
        self._gather()
        moves: dict[str, list[Transfer]] = defaultdict(list)
        for move in view.result.transfers if isinstance(view.result, Plan) else ():
            moves[move.material].append(move)
        links = list(self._lags(view.problem)) if isinstance(view.problem, Problem) else []
        for material in self._taken:
            own = moves[material]
            links += self._traced(material, own) if own else self._untraced(material)
        for link in links:
            self.into[link.target].append(link)
            self.out_of[link.source].append(link)

    def _gather(self) -> None:
        view = self._view
        # Orders that leave at one instant are served in the order of their due dates.
        dated = sorted((due.due, due.name) for due in view.dues if due.due is not None)
        for owner in dict.fromkeys([*(name for _, name in dated), *view.changes]):
            item = view.by_name.get(owner)
            for material, ramps in view.changes[owner].items():
                if view.problem.materials[material].initial is None:
                    continue
                for start, end, change in ramps:
                    if item and item.held and change > 0 and start == item.leaves:
                        start = end = item.end  # it was there to be taken, and waited
                    if amount := float(change):
                        flows = (self._made if amount > 0 else self._taken)[material]
                        flow = _Flow(float(start), float(end), abs(amount), owner)
                        flows.setdefault(owner, []).append(flow)

    def _untraced(self, material: str) -> list[Link]:
        stock = self._view.problem.materials[material]
        if stock.min is None:  # it may be taken before it is made
            return []
        made, taken = (
            [flow for flows in side[material].values() for flow in flows]
            for side in (self._made, self._taken)
        )
        cuts = sorted({time for flow in (*made, *taken) for time in flow[:2]})
        crumb = _CRUMB * max(flow.amount for flow in (*made, *taken))
        made, taken = _in_turn(made, cuts), _in_turn(taken, cuts)
        if spare := float((stock.initial or 0) - stock.min):
            (made if spare > 0 else taken).insert(0, _Flow(0, 0, abs(spare), STOCK))
        links: dict[tuple[str, str], Link] = {}
        for source, target, amount, age in _paired(made, taken):
            if source != target and (amount > crumb or age >= 0):
                link = links.setdefault((source, target), Link(source, target, material, 0, age))
                link.amount, link.slack = link.amount + amount, max(0, min(link.slack, age))
        return [link for link in links.values() if link.amount > crumb]

    def _traced(self, material: str, moves: list[Transfer]) -> Iterator[Link]:
        plant, opening = self._view.problem, [_Flow(0, 0, 1, STOCK)]
        rest = float(plant.materials[material].quarantine) if isinstance(plant, Plant) else 0
        lots = {STOCK: opening, **self._made[material]}
        needs: dict[str, list[Transfer]] = defaultdict(list)
        for move in moves:
            if move.amount > 0 and move.source in lots and move.target in self._taken[material]:
                needs[move.target or ""].append(move)
        for target, own in needs.items():
            own.sort(key=lambda move: lots[move.source][0])
            taken = self._taken[material][target]
            ages = {
                move.source: min(
                    age for *_, age in _paired(_scaled(lots[move.source], 1), _scaled(taken, 1))
                )
                for move in own
            }
            if len(own) > 1 and min(ages.values()) < rest - NOISE:  # a run takes them in turn
                queue = [f for move in own for f in _scaled(lots[move.source], move.amount)]
                turns = _paired(queue, _scaled(taken, sum(move.amount for move in own)))
                # The shortest comes last, and so stays.
                ages |= {source: age for source, *_, age in sorted(turns, key=lambda t: -t[3])}
            for move in own:
                slack = max(0, ages[move.source] - rest)
                yield Link(move.source, target, material, move.amount, slack, rest, move.vessel)

    def _lags(self, problem: Problem) -> Iterator[Link]:
        placed = self._view.by_name
        for first, second, lag in problem._single_lags:
            if lag.min is not None and first in placed and second in placed and first != second:
                source, target, least = placed[first], placed[second], lag.min
                if lag.piped and source.unit and source.unit in problem.units:
                    least += problem.units[source.unit].transfer_times.get(target.unit or "", 0)
                slack = time_between(lag, source, target) - least
                slack += source.held if lag.type == LEAVE_START else 0
                yield Link(first, second, None, 0, max(0, float(slack)), max(0, float(least)))

    def is_stage(self, link: Link) -> bool:
        """Whether the source is earlier work on the target's goods.

        What an activity only borrows and gives back, such as a mould, makes it no stage.
        """
        source, target = map(self._view.by_name.get, (link.source, link.target))
        if source is None or (target is not None and source.start > target.start):
            return False
        if link.material is None or link.source not in self._taken[link.material]:
            return True
        made, taken = (side[link.material][link.source] for side in (self._made, self._taken))
        return sum(flow.amount for flow in made) > sum(flow.amount for flow in taken)

    def maker_at(self, material: str, time: float) -> str | None:
        """The batch or the receipt that gives a material then."""
        lots = self._made[material].items()
        return next((name for name, own in lots if abs(own[-1].end - time) <= NOISE), None)

    def stages(self, name: str) -> list[str]:
        """The work that directly precedes a batch, an activity or an order."""
        return list(dict.fromkeys(k.source for k in self.into[name] if self.is_stage(k)))

    def behind(self, name: str) -> set[str]:
        """All the work that goes into it, through every stage."""
        found, fresh = set(), [name]
        while fresh:
            earlier = [stage for stage in self.stages(fresh.pop()) if stage not in found]
            found.update(earlier)
            fresh += earlier
        return found

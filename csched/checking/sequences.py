"""Units: one activity at a time, with changeovers and setups between direct neighbours."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import groupby, pairwise
from operator import add

from csched.checking._loops import below, has_ties, stay
from csched.checking.changeovers import changeover_fault, listed_length
from csched.checking.cleaning import check_cleaning
from csched.checking.loads import as_one, check_loads, loads_of, setup_of, turns
from csched.checking.placed import Placed, Violation
from csched.model.clock import Clock
from csched.model.numbers import TOLERANCE, Number
from csched.model.plant import Plant
from csched.model.plant_records import PROFIT
from csched.model.problem import Problem
from csched.model.records import Changeover, Unit

# Trying every order of a tie is exponential. Only this many partial orders are carried on.
_MOST_PARTIAL_ORDERS = 1000

_Price = tuple[Number, ...]  # what changeovers add to each entry of the objective, and their time
_Partial = tuple[_Price, tuple[object, ...]]  # with the order as nested pairs
_States = dict[tuple[int, str | None], _Partial]  # by (set of places used, last family)


def _changeover_terms(changeover: Changeover) -> dict[str, Number]:
    """What one changeover adds to the objective's terms, in problems and plants alike."""
    return {"changeover_time": changeover.time or 0, "cost": changeover.cost}


def _added_by_cleanings(unit: Unit, items: list[Placed]) -> Iterator[Number]:
    family = unit.last_family
    for item in items:
        time = unit.changeover(family, item.activity.family).time or 0
        yield max(0, listed_length(item) - time)
        family = item.activity.family


def sequence_terms(
    problem: Problem | Plant, units: Mapping[str, list[Placed]]
) -> dict[str, Number]:
    """What the order of the work on the units adds to each term."""
    totals: dict[str, Number] = {}
    for name, items in units.items():
        unit = problem.units[name]
        items = turns(unit, items, TOLERANCE if problem._real_time else 0) if unit.load else items
        if unit.changeovers:
            families = [item.activity.family for item in items]
            pairs = Counter([(unit.last_family, families[0]), *pairwise(families)])
            for pair, count in pairs.items():
                for term, value in _changeover_terms(unit.changeover(*pair)).items():
                    totals[term] = totals.get(term, 0) + count * value
        if unit.cleaning:
            added = sum(_added_by_cleanings(unit, items))
            totals["changeover_time"] = totals.get("changeover_time", 0) + added
    return totals


def gap_before(unit: Unit, family: str | None, item: Placed) -> Number:
    """The changeover and setup that an activity needs after one of a family that it may follow."""
    return (unit.changeover(family, item.activity.family).time or 0) + setup_of(unit, item)


def _most_promising(unit: Unit, tied: list[Placed], states: _States) -> _States:
    """Those in the listed order, then those that have used up what most can follow at once."""
    families = [item.activity.family for item in tied]
    reach = [sum(unit.changeover(a, b).time == 0 for b in families) for a in families]

    def rank(key: tuple[int, str | None]) -> tuple[bool, int, _Price]:
        used = key[0]
        has_skipped = bool(used & (used + 1))
        return has_skipped, -sum(n for k, n in enumerate(reach) if used >> k & 1), states[key][0]

    return {key: states[key] for key in sorted(states, key=rank)[:_MOST_PARTIAL_ORDERS]}


def _cheapest_order(
    unit: Unit, items: list[Placed], entries: list[Mapping[str, Number]], slack: Number
) -> list[Placed] | None:
    """Times do not tell the order of zero-length activities at one instant, so any may be meant.

    Gives the valid order that adds least to the objective, and then to the changeover time. Where
    there are too many to try, it is no worse than the order in which they are listed.
    """

    @cache
    def price(before: str | None, after: str) -> _Price | None:
        if (changeover := unit.changeover(before, after)).time is None:
            return None
        terms = _changeover_terms(changeover).items()
        return *(sum(own.get(term, 0) * n for term, n in terms) for own in entries), changeover.time

    # The best for each family that could have come last.
    best: dict[str | None, _Partial] = {unit.last_family: ((0,) * (len(entries) + 1), ())}
    free, is_placed = unit.ready, unit._places_changeovers
    for (start, end), group in groupby(items, key=stay):
        tied = list(group)
        kinds = [(item.activity.family, setup_of(unit, item), item.changeover) for item in tied]
        twin_before = [
            max((1 << j for j in range(k) if kinds[j] == kind), default=0)
            for k, kind in enumerate(kinds)
        ]
        states = {(0, family): value for family, value in best.items()}
        for _ in tied:
            following: _States = {}
            for (used, family), (spent, order) in states.items():
                for k, item in enumerate(tied):
                    if used >> k & 1 or twin_before[k] & ~used:
                        continue
                    if (charge := price(family, kinds[k][0])) is None:
                        continue
                    if is_placed and changeover_fault(unit, item, charge[-1], free, slack, Clock()):
                        continue
                    key, total = (used | 1 << k, kinds[k][0]), tuple(map(add, spent, charge))
                    fits = not below(start, free + charge[-1] + kinds[k][1], slack)
                    if fits and (key not in following or total < following[key][0]):
                        following[key] = total, (item, order)
            if not following:
                return None
            if len(following) > _MOST_PARTIAL_ORDERS:
                following = _most_promising(unit, tied, following)
            states, free = following, end
        best = {family: value for (_, family), value in states.items()}
    return _unwind(min(best.values(), key=lambda value: value[0])[1])


def _unwind(order: tuple[object, ...]) -> list[Placed]:
    items = []
    while order:
        item, rest = order
        assert isinstance(item, Placed) and isinstance(rest, tuple)
        items.append(item)
        order = rest
    return items[::-1]


def _as_costs(weights: Mapping[str, Number]) -> Mapping[str, Number]:
    return {**weights, "cost": weights.get("cost", 0) + weights.get(PROFIT, 0)}


def sequences(
    problem: Problem | Plant, placed: list[Placed], slack: Number
) -> dict[str, list[Placed]]:
    """Each unit's activities in the order in which they run. Those of a load stand together."""
    by_unit: dict[str, list[Placed]] = {}
    for item in placed:
        if item.unit is not None:
            by_unit.setdefault(item.unit, []).append(item)
    for name, items in by_unit.items():
        unit, members = problem.units[name], {}
        items.sort(key=stay)
        if unit.load:
            members = {load[0].name: load for load in loads_of(items, slack)}
            items = [as_one(unit, load) for load in members.values()]
        if has_ties(items):
            entries = [_as_costs(entry) for entry in (problem.objective, *problem.tie_breaks)]
            items = _cheapest_order(unit, items, entries, slack) or items
        by_unit[name] = [one for item in items for one in members[item.name]] if members else items
    return by_unit


def check_unit(
    name: str, unit: Unit, items: list[Placed], slack: Number, clock: Clock
) -> Iterator[Violation]:
    if unit.load:
        yield from check_loads(name, unit, items, slack, clock)
        items = turns(unit, items, slack)
    before: Placed | None = None
    free, family, is_placed = unit.ready, unit.last_family, unit._places_changeovers
    for item in items:
        gap = gap_before(unit, family, item)
        if unit.changeovers and unit.changeover(family, item.activity.family).time is None:
            text = f'on unit "{name}", "{item.name}" follows '
            text += f'"{before.name}"' if before else "what ran last"
            text += f', but "{item.activity.family}" may not directly follow "{family}"'
            yield Violation(
                "changeover", text, (before.name, item.name) if before else (item.name,)
            )
        elif below(item.start, free + gap if gap else free, slack):
            text = f'on unit "{name}", "{item.name}" starts at {clock.moment(item.start)}, but '
            event = "leaves" if before and before.held else "ends"
            text += f'"{before.name}" {event}' if before else "the unit is ready"
            text += f" at {clock.moment(free)}"
            if gap:
                text += f" and changeover and setup take {clock.length(gap)}"
            overlaps = before is not None and below(item.start, free, slack)
            names = (before.name, item.name) if before else (item.name,)
            yield Violation("unit" if overlaps else "changeover", text, names)
        elif is_placed:
            time = gap - setup_of(unit, item)
            if fault := changeover_fault(unit, item, time, free, slack, clock):
                text = f'on unit "{name}", the changeover before "{item.name}" {fault}'
                yield Violation("changeover", text, (item.name,))
        if (leaves := item.leaves) >= free or before is None:
            before, free = item, leaves
        family = item.activity.family
    if unit.cleaning:
        yield from check_cleaning(name, unit.cleaning, items, slack, clock)


def check_units(
    problem: Problem | Plant, units: Mapping[str, list[Placed]], slack: Number
) -> Iterator[Violation]:
    for name, items in units.items():
        yield from check_unit(name, problem.units[name], items, slack, problem._clock)

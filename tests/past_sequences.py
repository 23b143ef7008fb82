"""The sequences of units that have a past, on raw data and with no code of csched.

A turn is an activity or a load. A job is a changeover to place: (unit, length, earliest, latest).
"""

import math
from itertools import groupby, permutations, product
from typing import NamedTuple

from tests.brute_force import changeover, places_changeovers

EPS = 2e-6


class Turn(NamedTuple):
    start: float
    leaves: float
    end: float
    family: str
    setup: float = 0
    kind: str = "future"  # or "past", "prolonged" (by choice), or "changeover" (that has begun)


def _entry(unit, ran, ready_for, family, weights):
    """The time and the price of what a family needs, once the unit is `ready_for` one."""
    if family == ready_for:
        return 0, 0
    own, other = (changeover(unit, before, family, weights) for before in (ran, ready_for))
    return other if own[0] < other[0] < math.inf else own


def _jobs(name, unit, order, cleans, weights, now):
    """What the changeovers add to the objective, and those to place. None if a rule is broken."""
    cleaning, rate = unit.get("cleaning"), weights.get("changeover_time", 0)
    free, ran, ready_for = unit.get("ready", 0), unit.get("last_family"), None
    total, jobs, dirty, is_listed, cleans = 0, [], [], False, iter(cleans)
    for turn in order:
        time, price = _entry(unit, ran, ready_for, turn.family, weights)
        length = time
        if turn.kind == "changeover":
            length = turn.end - turn.start
            ready_for = turn.family if 0 < time < math.inf else ready_for
            total += rate * length + (price - rate * time if 0 < time < math.inf else 0)
        elif turn.kind != "future":
            length = 0
            total += price - rate * time * is_listed if time < math.inf else 0
        else:
            length = max(time, cleaning["duration"]) if next(cleans) else time
            earliest = max(free, now) if length and places_changeovers(unit) else free
            if earliest + length + turn.setup > turn.start + EPS:
                return None
            total += price + rate * (length - time)
            if length and places_changeovers(unit):
                jobs.append((name, length, earliest, turn.start - turn.setup - length))
        if cleaning and length >= cleaning["duration"]:
            dirty = []
        free, is_listed = max(free, turn.leaves), turn.kind == "changeover"
        if is_listed:
            continue
        ran, ready_for, dirty = turn.family, None, [*dirty, turn.start]
        if cleaning and turn.kind != "past":
            is_full = turn.kind == "future" and len(dirty) > cleaning.get("every_batches", math.inf)
            if is_full or turn.end - dirty[0] > cleaning.get("every_time", math.inf) + EPS:
                return None
    return total, tuple(jobs)


def ways(name, unit, turns, weights, now):
    """For each set of jobs that a valid order and choice of cleanings gives, its least price."""
    found = {}
    ties = [permutations(group) for _, group in groupby(sorted(turns), key=lambda turn: turn[:2])]
    choices = [(False, True)[: 1 + ("cleaning" in unit)] for t in turns if t.kind == "future"]
    for parts, cleans in product(product(*map(list, ties)), product(*choices)):
        order = [turn for part in parts for turn in part]
        if way := _jobs(name, unit, order, cleans, weights, now):
            found[way[1]] = min(way[0], found.get(way[1], math.inf))
    return found

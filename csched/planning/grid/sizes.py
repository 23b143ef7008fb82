"""How large the program on a grid would be, before it is built."""

from __future__ import annotations

from itertools import product

from csched.planning.grid.swaps import pairs_on_circles
from csched.planning.index import PlantIndex
from csched.planning.options import upper


def room_for_maintenance(index: PlantIndex, place: str) -> float:
    """After the last batch only other maintenance is in the way, so each finds room within this."""
    lengths = [float(s.duration) for s in index.plant.maintenance.values() if s.unit == place]
    return (len(lengths) + 1) * sum(lengths) if len(lengths) > 1 else 0


def _maintenance(index: PlantIndex, step: float, points: float) -> float:
    total = 0.0
    for stop in index.plant.maintenance.values():
        room, steps = room_for_maintenance(index, stop.unit) / step, float(stop.duration) / step
        starts = min((upper(stop.window[1]) - stop.window[0]) / step - steps + 1, points + room)
        total += max(starts, 1) * (steps if room else min(steps, points))
    return total


def size(index: PlantIndex, step: float, points: float) -> float:
    """Roughly, in entries of the matrix."""
    plant = index.plant
    each = sum(4 + min(points, option.shortest / step) for option in index.options)
    holds = (option.hold / step for option in index.options if index.gains_by_holding(option))
    each += sum(12 + (steps if steps < points else 0) for steps in holds)
    each += 8 * len(pairs_on_circles(index))
    for name, unit in plant.units.items():
        count = len(index.families_on[name])
        if name in index.placing:
            for before, after in product(index.families_on[name], repeat=2):
                lengths = index.changeover_lengths(name, before, after)
                each += sum(3 + min(points, length / step) for length, _ in lengths)
            if unit.cleaning is not None:
                each += 8 + min(points, float(unit.cleaning.every_time or 0) / step)
            continue
        for row in unit.changeovers.values():
            longest = max((entry.time or 0 for entry in row.values()), default=0)
            each += (count if unit._has_wildcards else len(row)) * min(points, longest / step)
        each += 3 * count * (count + 1) if name in index.sequenced else 0
    for name in index.pegged:
        needs = len(index.takers[name]) + sum(o.material == name for o in plant.orders.values())
        routes = 1 + len(index.vessels_of[name])
        each += 2 * routes * (points * len(index.makers[name]) + 1) * needs
    is_timed = index.makespan or index.earliness or index.stock_rates
    each += len(plant.orders) * (points / 2 if is_timed else 2)
    each += 8 * len(index.stock_rates)
    periods = index.turns(step * points) * (len(index.options) + 1)
    each *= points * (4 if index.real_time else 1)
    return each + _maintenance(index, step, points) + periods

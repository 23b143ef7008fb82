"""Rows that keep the direct moves of each point from forming a circle of units."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping

from csched.planning.columns import Side
from csched.planning.index import PlantIndex
from csched.runtime.highs import ONE, Program, Terms

Pair = tuple[str | None, str | None]  # the unit that gives, and the one that takes
_Sides = dict[int, dict[str, dict[str | None, list[Side]]]]  # by point, material and unit


def _handed_over(index: PlantIndex) -> list[str]:
    """A backlog is a source outside all units, so a material that may have one is left free."""
    materials = index.plant.materials.items() if not index.plant.swaps else ()
    return [name for name, item in materials if item.max == item.min == 0]


def pairs_on_circles(index: PlantIndex) -> set[Pair]:
    """The direct moves between units that some others could close to a forbidden circle."""
    pairs = {
        (maker.unit, taker.unit)
        for name in _handed_over(index)
        for maker in index.makers[name]
        for taker in index.takers[name]
        if maker.unit != taker.unit and None not in (maker.unit, taker.unit)
    }
    reach: dict[str | None, set[str | None]] = defaultdict(set)
    for source, target in pairs:
        reach[source].add(target)
    for between in list(reach):
        for reached in reach.values():
            reached |= reach[between] if between in reached else set()
    return {(source, target) for source, target in pairs if source in reach.get(target, ())}


def _sorted_out(by_material: Mapping[str, list[Side]], materials: Iterable[str]) -> _Sides:
    found: _Sides = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for name in materials:
        for side in by_material[name]:
            if side.during[0] == side.during[1]:
                found[side.during[0]][name][side.unit].append(side)
    return found


def _amount(sides: list[Side]) -> Terms:
    return [term for side in sides for term in side.amount]


def _keep_in_turn(program: Program, moves: Mapping[Pair, int]) -> None:
    """Each move that takes place leads to a unit of a later turn."""
    units = dict.fromkeys(unit for pair in moves for unit in pair)
    turns, count = {unit: program.column(0, len(units) - 1) for unit in units}, len(units)
    for (source, target), move in moves.items():
        program.row([(turns[source], 1), (turns[target], -1), (move, count)], high=count - 1)
        if moves.get((target, source), ONE) > move:
            program.row([(move, 1), (moves[target, source], 1)], high=1)


def forbid_swaps(
    program: Program,
    index: PlantIndex,
    lots: Mapping[str, list[Side]],
    needs: Mapping[str, list[Side]],
) -> None:
    """What each unit takes is shared out among those that give, itself and the outside included."""
    if not (pairs := pairs_on_circles(index)):
        return
    materials = _handed_over(index)
    gives, takes = _sorted_out(lots, materials), _sorted_out(needs, materials)
    for point, by_material in takes.items():
        moves: dict[Pair, int] = defaultdict(program.binary)
        for name, takers in by_material.items():
            givers = gives[point][name]
            if not givers or (not point and index.stocks[name].initial):
                continue
            given: dict[str | None, Terms] = defaultdict(list)
            for target, taking in takers.items():
                parts = {source: [(program.column(), 1.0)] for source in givers}
                program.equal([part[0] for part in parts.values()], _amount(taking))
                for source, part in parts.items():
                    given[source] += part
                    if (source, target) in pairs:
                        most = sum(side.most for side in givers[source])
                        most = min(most, max(side.most for side in taking))
                        program.at_most(part, [(moves[source, target], 1)], most)
            for source, part in given.items():
                program.at_most(part, _amount(givers[source]))
        _keep_in_turn(program, moves)

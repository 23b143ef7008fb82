"""Batches as columns of a linear program, as the batching, the grid and the refit all have them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from csched.planning.candidate import Batch
from csched.planning.index import PlantIndex
from csched.planning.options import TaskOption
from csched.runtime.highs import ONE, Program, Terms, evaluate, scaled


@dataclass(frozen=True, slots=True, eq=False)
class BatchColumns:
    """A number of batches of one option, with their summed amount and outputs."""

    option: TaskOption
    most: float  # in one batch
    count: int  # a column, as is the amount
    amount: int
    outputs: dict[str, Terms]

    def takes(self, material: str) -> Terms:
        return [(self.amount, float(self.option.task.inputs[material]))]

    def lots(self, material: str, during: tuple[int, int] = (0, 0)) -> Side:
        output = self.option.task.outputs[material]
        sizes = self.option.least * float(output.least), self.most * float(output.most)
        return Side(self, self.count, self.outputs[material], *sizes, during)

    def needs(self, material: str, during: tuple[int, int] = (0, 0)) -> Side:
        share = float(self.option.task.inputs[material])
        sizes = self.option.least * share, self.most * share
        return Side(self, self.count, self.takes(material), *sizes, during)

    def net_cost(self, index: PlantIndex) -> Terms:
        """What the batches cost, less the worth that they add to the stocks."""
        option = self.option
        terms = [(self.count, float(option.mode.cost)), (self.amount, index.amount_cost(option))]
        for material, made in self.outputs.items() if index.for_profit else ():
            terms += scaled(made, -index.price(material))
        return terms

    def read(self, values: list[float], start: float = 0, end: float = 0, count: int = 1) -> Batch:
        """One of so many equal batches."""
        outputs = {m: max(0, evaluate(made, values)) / count for m, made in self.outputs.items()}
        return Batch(self.option, max(0, values[self.amount]) / count, outputs, start, end)


@dataclass(frozen=True, slots=True, eq=False)
class Side:
    """One side of the transfers of a material: lots of it, or needs for it."""

    owner: BatchColumns | str | None  # an order or a receipt, or None for the opening stock
    count: int
    amount: Terms
    least: float  # in one lot or need
    most: float
    during: tuple[int, int] = (0, 0)  # on a grid

    @property
    def unit(self) -> str | None:
        return self.owner.option.unit if isinstance(self.owner, BatchColumns) else None


def opening_lots(index: PlantIndex, material: str) -> list[Side]:
    amount = index.stocks[material].initial
    return [Side(None, ONE, [(ONE, amount)], amount, amount)] if amount > 0 else []


def received_lots(
    index: PlantIndex, material: str, point: Callable[[float], int] = lambda time: 0
) -> list[Side]:
    return [
        Side(name, ONE, [(ONE, amount)], amount, amount, (point(time),) * 2)
        for name, time, amount in index.receipts[material]
        if amount
    ]


def output_terms(program: Program, option: TaskOption, amount: int) -> dict[str, Terms]:
    """What an amount of the task makes of each material."""
    outputs: dict[str, Terms] = {}
    for material, output in option.task.outputs.items():
        least, most = float(output.least), float(output.most)
        outputs[material] = [(amount, least)]
        if output.least < output.most:
            outputs[material] = [(program.column(), 1)]
            program.between(outputs[material], [(amount, 1)], least, most)
    if option.task.has_free_shares:
        program.equal([term for terms in outputs.values() for term in terms], [(amount, 1)])
    return outputs


def splits(option: TaskOption) -> Iterator[dict[str, float]]:
    """Its outputs' shares. With ranges: the middle, and each output in turn at its largest."""
    outputs = option.task.outputs
    least = {name: float(output.least) for name, output in outputs.items()}
    if not option.task.has_free_shares:
        yield least
        return
    room = {name: float(output.most - output.least) for name, output in outputs.items()}
    spare = 1 - sum(least.values())
    yield {name: least[name] + spare * room[name] / sum(room.values()) for name in least}
    for first in (name for name in room if room[name]):
        shares, left = dict(least), spare
        for name in sorted(room, key=lambda name: name != first):
            shares[name] += min(left, room[name])
            left -= min(left, room[name])
        yield shares


def distance(program: Program, terms: Terms, target: float, weight: float) -> Terms:
    """Terms that, once minimised, are the weighted distance from the target."""
    above, below = program.column(), program.column()
    program.row([*terms, (above, -1), (below, 1)], target, target)
    return [(above, weight), (below, weight)]

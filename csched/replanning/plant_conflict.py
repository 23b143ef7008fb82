"""Why a plant has no plan: a few orders, and the limits that the proof of their clash needs."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace

from csched.model.clock import SECONDS
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number, show
from csched.model.plant import Plant
from csched.model.plant_records import Task
from csched.planning.clashes.earliest import EarliestDelivery
from csched.planning.clashes.program import is_plainly_refuted, is_refuted
from csched.planning.clashes.steps import Facts
from csched.planning.clashes.suspects import Clash, trials
from csched.planning.index import PlantIndex
from csched.planning.scaling.plans import shifted
from csched.planning.scaling.searched import SearchedPlant
from csched.replanning.rules import Rule, RuleBook
from csched.replanning.runner import Runner
from csched.replanning.sentences import Words, age_limit, listed, moment, sentence
from csched.replanning.thinning import thinned, within

_STAGE_SECONDS = (
    1.2  # for the orders, for the limits and for the date; or as long as the proof took
)
_GRACE = 1.0  # seconds, also where the proof has used up the time limit
_FEW_ORDERS, _MOST_ORDER_LINES = 3, 6
_RESOLUTION = 0.002  # of a date in real time, as a share of it


def _upstream_of(plant: Plant, orders: Collection[str]) -> Plant:
    """With only these orders, and the tasks and units that lead to them. It is no relaxation."""
    needed = {plant.orders[name].material for name in orders}
    tasks: dict[str, Task] = {}
    while more := [
        t for n, t in plant.tasks.items() if n not in tasks and needed & t.outputs.keys()
    ]:
        tasks |= {task.name: task for task in more}
        needed.update(*(task.inputs for task in more))
    used = {unit for task in tasks.values() for mode in task.modes for unit in mode.units}
    return replace(
        plant,
        orders=FrozenMap({name: plant.orders[name] for name in orders}),
        tasks=FrozenMap({name: task for name, task in plant.tasks.items() if name in tasks}),
        units=FrozenMap({name: unit for name, unit in plant.units.items() if name in used}),
        receipts=FrozenMap({n: r for n, r in plant.receipts.items() if r.material in needed}),
    )


class _Limits:
    """The limits around some orders: the file's rules, and each unit and raw stock."""

    def __init__(self, facts: Facts, clash: Clash) -> None:
        self._facts = facts
        whole = facts.index.plant
        plant = _upstream_of(whole, clash.orders)
        self._drawn_off = {
            *(
                m
                for name, own in whole.tasks.items()
                if name not in plant.tasks
                for m in own.inputs
            ),
            *(own.material for name, own in whole.orders.items() if name not in plant.orders),
        }
        self._book = RuleBook(plant)
        materials = {order.material for order in plant.orders.values()}
        materials.update(*(task.inputs for task in plant.tasks.values()))
        self._stocks = [
            name
            for name, own in plant.materials.items()
            if name in materials and not facts.index.makers[name] and own.initial is not None
        ]
        self._given = [r for r in self._book.rules if r.origin[0] == "orders" and not r.origin[2:]]
        self.rules = [
            *(Rule(("materials", name, "initial")) for name in self._stocks),
            *(
                rule
                for rule in self._book.rules
                if rule.origin[0] != "materials" or rule.origin[1] in materials
                if rule not in self._given
            ),
            *(Rule(("units", name)) for name in plant.units),
        ]
        self._units = plant.units
        if len(clash.orders) > 1:  # each is named with its deadline, so none is worth a trial
            self._given += (rule for rule in self.rules if rule.origin[2:] == ("deadline",))
            self.rules = [rule for rule in self.rules if rule.origin[2:] != ("deadline",)]

    def only(self, rules: list[Rule]) -> Facts:
        plant, kept = self._book.only([*self._given, *rules]), {rule.origin for rule in rules}
        assert isinstance(plant, Plant)
        endless = {
            name: replace(plant.materials[name], initial=None, max=None)
            for name in self._stocks
            if ("materials", name, "initial") not in kept and name not in plant._vessels_of
        }
        plant = replace(plant, materials=FrozenMap({**plant.materials, **endless}))
        unshared = {name for name in self._units if ("units", name) not in kept}
        facts = Facts.of(PlantIndex(plant, self._drawn_off))
        return replace(facts, families=self._facts.families, unshared=unshared)


class _Explanation:
    """Works on the plant in the search's units, and speaks in the file's."""

    def __init__(self, plant: Plant, runner: Runner, spent: float, words: Words) -> None:
        self._plant, self._runner, self._words = plant, runner, words
        self._seconds = max(_STAGE_SECONDS, spent)
        self._searched = SearchedPlant(plant)
        self._facts = Facts.of(PlantIndex(self._searched.plant))

    def clash(self) -> Clash | None:
        """If the solve was ended by one, it comes up again in about the time that it took then."""
        stage = within(self._runner, 2 * self._seconds)
        for clash in trials(self._facts, lambda: stage.seconds_left):
            if clash or stage.is_over:
                return clash
        return None

    def _fewest_orders(self, facts: Facts, clash: Clash, share: float) -> tuple[Clash, bool]:
        """The latest go first. The flag says whether it got to the end."""
        stage = within(self._runner, share * self._seconds)

        def suffices(orders: list[str]) -> bool:
            return is_refuted(facts, orders, clash.effort, lambda: stage.seconds_left)

        orders, holding = sorted(clash.orders, key=facts.latest), 0
        while len(orders) - holding > 1 and not stage.is_over:
            middle = (holding + len(orders)) // 2
            if suffices(orders[:middle]):
                orders = orders[:middle]
            else:
                holding = middle
        last = orders.pop()
        orders = thinned(orders, lambda rest: suffices([*rest, last]), stage)
        return Clash([*orders, last], clash.effort), not (stage.is_over and orders)

    def least(self, clash: Clash) -> tuple[Clash, list[Rule], bool]:
        """Its orders and limits, and whether each is needed.

        The fewest orders clash only just, and then every limit counts. If they are many even so,
        the limits go first.
        """
        few, is_minimal = self._fewest_orders(self._facts, clash, 0.5)
        clash = few if len(few.orders) <= _FEW_ORDERS else clash
        stage, limits = within(self._runner, self._seconds), _Limits(self._facts, clash)
        rules = thinned(
            limits.rules,
            lambda rest: is_refuted(limits.only(rest), *clash, lambda: stage.seconds_left),
            stage,
        )
        is_whole = not stage.is_over
        if clash is not few:
            clash, is_minimal = self._fewest_orders(limits.only(rules), clash, 0.7)
            relevant = set(_Limits(self._facts, clash).rules)
            rules = [rule for rule in rules if rule in relevant]
        return clash, rules, is_minimal and is_whole

    def limits(self, clash: Clash, rules: list[Rule]) -> Iterator[str]:
        own = _upstream_of(self._plant, clash.orders)
        is_brief = len(clash.orders) > _MOST_ORDER_LINES
        ages: dict[tuple[str, Number], list[str]] = defaultdict(list)
        for rule in sorted(rules, key=lambda rule: rule.origin[0] != "orders"):
            if rule.origin in self._words:
                yield self._words[rule.origin]
            elif rule.origin[2:] in (("shelf_life",), ("quarantine",)):
                name, key = map(str, rule.origin[1:])
                ages[key, getattr(own.materials[name], key)].append(name)
            elif rule.origin[2:] != ("deadline",) and not (is_brief and rule.origin[0] == "orders"):
                yield sentence(own, rule)
        yield from (age_limit(own, names, key) for (key, _), names in ages.items())

    def _moment(self, searched: float) -> str:
        return moment(self._plant, shifted(round(searched, 9), -self._searched.scales.time))

    def _goods(self, name: str) -> str:
        order = self._plant.orders[name]
        return f'{show(order.amount)} of "{order.material}"'

    def _earliest(self, name: str, clash: Clash) -> float | None:
        """Whatever the other deadlines and the horizon. All that may empty a tank stays."""
        if self._facts.latest(name) == math.inf:
            return None
        plant = replace(self._searched.plant, horizon=None)
        facts = replace(Facts.of(PlantIndex(plant)), families=self._facts.families)
        latest, stage = self._facts.latest(name), within(self._runner, self._seconds / 2)
        step = self._facts.index.tick
        if facts.index.real_time:
            size = max(latest, min(facts.heads.delivery(name), 1e15), step)
            step = 10.0 ** math.floor(math.log10(_RESOLUTION * size))
            if plant.start is not None and plant.time_unit != "s":
                step = 10.0**self._searched.scales.time * 60 / SECONDS[plant.time_unit]
        earliest = EarliestDelivery(facts, name, step, lambda: stage.seconds_left)
        is_bounded = earliest.alone(latest, clash.effort)
        return earliest.bound if is_bounded and earliest.bound > latest else None

    def orders(self, clash: Clash) -> Iterator[str]:
        names, latest = clash.orders, self._facts.latest
        if len(names) > _MOST_ORDER_LINES:
            quoted = listed(f'"{name}"' for name in reversed(names))
            by = self._moment(max(map(latest, names)))
            yield f"{len(names)} orders must be filled by {by} or sooner: {quoted}"
        for name in names if 1 < len(names) <= _MOST_ORDER_LINES else ():
            yield f'order "{name}" needs {self._goods(name)} by {self._moment(latest(name))}'
        for name in names if len(names) == 1 else ():
            if (earliest := self._earliest(name, clash)) is None:
                by = f" by {self._moment(latest(name))}" if latest(name) < math.inf else ""
                yield f'order "{name}" needs {self._goods(name)} at once{by}'
            else:
                late = f"{self._goods(name)} cannot be delivered before {self._moment(earliest)}"
                yield f'order "{name}" must be filled by {self._moment(latest(name))}, but {late}'

    def others(self, clash: Clash) -> Iterator[str]:
        facts = self._facts
        rest = (name for name in facts.index.firm_orders if name not in clash.orders)
        if names := [f'"{name}"' for name in rest if is_plainly_refuted(facts, name)]:
            yield f"apart from that, {listed(names)} cannot be filled either, even alone"


def clashing_orders(
    plant: Plant, runner: Runner, spent: float, words: Words
) -> tuple[list[str], bool] | None:
    """The sentences, and whether the proof needs each. None if no such clash is found."""
    if runner.seconds_left < _GRACE:  # else all that could be named is every rule of the plant
        runner = Runner.starting_now(replace(runner.settings, time_limit=_GRACE), None)
    explanation = _Explanation(plant, runner, spent, words)
    if (clash := explanation.clash()) is None:
        return None
    clash, rules, is_minimal = explanation.least(clash)
    limits = explanation.limits(clash, rules)
    return [*explanation.orders(clash), *limits, *explanation.others(clash)], is_minimal

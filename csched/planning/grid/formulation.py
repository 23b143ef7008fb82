"""The time-grid program: a binary and an amount for each batch that may start at each point."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from csched.planning.candidate import CandidatePlan, Peg, Source
from csched.planning.columns import Side, opening_lots, output_terms, received_lots
from csched.planning.grid.beyond import add_later_batches
from csched.planning.grid.changeovers import PlacedChangeovers, enter_before
from csched.planning.grid.holds import add_departures
from csched.planning.grid.lots import LotFlows
from csched.planning.grid.sizes import room_for_maintenance
from csched.planning.grid.slots import Grid, Slot, at_once, most_in_a_slot, places, steps_in_breaks
from csched.planning.grid.stock_costs import charge_stock
from csched.planning.grid.successions import keep_successions
from csched.planning.grid.swaps import forbid_swaps
from csched.planning.grid.units import keep_changeovers, keep_unit
from csched.planning.index import PlantIndex
from csched.planning.leads import Heads
from csched.planning.options import TaskOption, outside_breaks, upper
from csched.planning.tanks import StockLimits
from csched.planning.tours import add_visits
from csched.runtime.highs import ONE, Program, Terms, evaluate, scaled, summed

_NOISE = 1e-6


class GridFormulation:
    """The program of one plant on one grid. The makespan is at least `floor`."""

    def __init__(self, index: PlantIndex, heads: Heads, grid: Grid, floor: float = 0) -> None:
        self.index, self.grid, self.program = index, grid, Program()
        plant, program = index.plant, self.program
        self.objective: Terms = [(ONE, -index.cost * index.received_worth)]
        self._lots: dict[str, list[Side]] = defaultdict(list)
        self._needs: dict[str, list[Side]] = defaultdict(list)
        for name in plant.materials:
            received = received_lots(index, name, grid.up)
            self._lots[name] += (lot for lot in received if lot.during[0] <= grid.last)
        self._running = self._add_makespan(floor)
        self._paused = {o: steps_in_breaks(o, grid) for o in index.options if o.pauses}
        self._holding: dict[str, dict[int, Terms]] = defaultdict(lambda: defaultdict(list))
        self._departures: dict[TaskOption, list[Slot]] = {}  # of those that may be held
        self.slots = [slot for o in index.options for slot in self._add_slots(o, heads)]
        self._most_late: Terms = [(program.column(), 1)] if index.max_tardiness else []
        self.objective += scaled(self._most_late, index.max_tardiness)
        self._deliveries = {name: self._add_order(name) for name in plant.orders}
        if grid.is_open and index.prices:
            since = (grid.last + 1) * grid.step
            self.objective += add_later_batches(program, index, since, self.slots, self._deliveries)
        self._stopped: dict[str, dict[int, Terms]] = defaultdict(lambda: defaultdict(list))
        self._stops = {name: self._add_maintenance(name) for name in plant.maintenance}
        self._placed: dict[str, PlacedChangeovers] = {}
        for name in plant.units:
            self._keep_unit(name)
        for name, deliveries in self._deliveries.items() if self._placed else ():
            enter_before(program, index, grid, self._placed, name, deliveries)
        forbid_swaps(program, index, self._lots, self._needs)
        for name in index.peaks:
            self._keep_capacity(name)
        for stock in index.limited:
            self._keep_stock(stock)
        for name in index.stock_rates:
            sides = self._lots[name], self._needs[name]
            self.objective += charge_stock(program, index, grid, name, *sides, self._running)
        self._flows = LotFlows(program, index, grid)
        for name in index.pegged:
            lots = [*opening_lots(index, name), *self._lots[name]]
            self._flows.follow(name, lots, self._needs[name])
        for name in plant.vessels:
            self._charge_vessel(name, self._flows.keep_vessel(name, self._stopped[name]))

    def _add_makespan(self, floor: float) -> list[int]:
        """For each step, a column that is 1 if the makespan lies after its beginning."""
        index, grid, running = self.index, self.grid, [ONE]
        is_wanted = index.makespan or index.stock_rates or (index.cost and index.plant.vessels)
        for point in range(grid.last + 1):
            is_free = is_wanted and point >= grid.up(floor)
            running.append(self.program.binary() if is_free else ONE)
            self.objective.append((running[-1], index.makespan * grid.step))
            if is_free:
                self.program.at_most([(running[-1], 1)], [(running[-2], 1)])
        return running[1:]

    def _add_slots(self, option: TaskOption, heads: Heads) -> list[Slot]:
        index, grid, program, slots = self.index, self.grid, self.program, []
        together = min(at_once(index, option), most_in_a_slot(index, option))
        for start, end, least, most in places(index, heads, option, grid):
            count, amount = program.column(0, together, whole=True), program.column()
            program.between([(amount, 1)], [(count, 1)], least, most)
            outputs = output_terms(program, option, amount)
            slots.append(slot := Slot(option, most, count, amount, outputs, start, end))
            self.objective += scaled(slot.net_cost(index), index.cost)
            if option.unit is None and end:
                program.at_most([(count, 1)], [(self._running[min(end - 1, grid.last)], together)])
            for name in option.task.inputs:
                self._needs[name].append(slot.needs(name, option.takes_during(start, end)))
        leaving = slots
        if slots and option.unit is not None and index.gains_by_holding(option):
            leaving = add_departures(program, grid, slots, self._holding[option.unit])
            self._departures[option] = leaving
        for name, output in option.task.outputs.items():
            for slot in leaving if output.after is None else slots:
                during = option.gives_during(name, slot.start, slot.end, grid.later)
                if during[1] <= grid.last:
                    self._lots[name].append(slot.lots(name, during))
        if index.prices:
            self._charge_prices(option, slots)
        return slots

    def _charge_prices(self, option: TaskOption, slots: list[Slot]) -> None:
        index, step = self.index, self.grid.step
        until = step * max((slot.end for slot in slots), default=0)
        for name, curve in index.prices.items():
            fixed, rate = option.use_of(name)
            is_released = option.pauses and index.plant.resources[name].released_in_breaks
            breaks = option.breaks(until) if is_released else []
            for slot in slots if fixed or rate else ():
                spans = outside_breaks(breaks, slot.start * step, slot.end * step)
                charge = index.cost * sum(curve.between(*span) for span in spans)
                self.objective += (slot.count, charge * fixed), (slot.amount, charge * rate)

    def _keep_unit(self, name: str) -> None:
        index, changing = self.index, {}
        slots = [slot for slot in self.slots if slot.option.unit == name]
        given = self.program, index, self.grid, name, slots
        if name in index.placing:
            placed = self._placed[name] = PlacedChangeovers(*given)
            self.objective += placed.charges
            changing = placed.by_step()
        keep_unit(*given, self._running, self._stopped[name], changing, self._holding[name])
        if name not in index.placing and index.plant.units[name].changeovers:
            leaving = [slot for slot in slots if slot.option not in self._departures]
            leaving += (s for o, own in self._departures.items() if o.unit == name for s in own)
            keep_changeovers(*given, leaving)
            if name in index.sequenced:
                self.objective += keep_successions(self.program, index, name, slots)

    def _add_order(self, name: str) -> list[Side]:
        index, grid, program = self.index, self.grid, self.program
        order = index.plant.orders[name]
        least = float(order.amount)
        most = max(index.plenty, least) if order.max_amount is None else float(order.max_amount)
        deadline = grid.down(index.latest(order.deadline))
        last_in_time = grid.down(upper(order.due))
        release = max(0, grid.up(float(order.release)))
        points = [*range(release, min(deadline, grid.last) + 1)]
        if grid.is_open and deadline > grid.last:
            points.append(max(release, grid.last + 1))
        elif self._can_wait_for_the_end(name):
            points = points[-1:] if not index.makespan else points
        choices = []
        late: Terms = []
        for point in points:
            chosen = program.binary()
            amount = [(chosen, least)]
            if least < most:
                amount = [(program.column(), 1)]
                program.between(amount, [(chosen, 1)], least, most)
            choices.append(Side(name, chosen, amount, least, most, (point, point)))
            lateness = max(0, point * grid.step - upper(order.due))
            charge = index.tardiness * lateness + index.tardy_count * (point > last_in_time)
            self.objective.append((chosen, charge * float(order.weight)))
            late.append((chosen, lateness))
            self.objective += scaled(amount, index.cost * index.delivery_cost(name))
        filled = [(ONE if order.skip_cost is None else program.binary(), 1.0)]
        program.equal(summed(choice.count for choice in choices), filled)
        if order.skip_cost:
            self.objective += scaled(
                [(ONE, 1), *scaled(filled, -1)], index.cost * float(order.skip_cost)
            )
        if self._most_late:
            program.at_most(late, self._most_late)
        for k, choice in enumerate(choices):
            running = self._running[min(choice.during[0] - 1, grid.last)]
            if choice.during[0] and running != ONE:
                program.at_most(summed(later.count for later in choices[k:]), [(running, 1)])
        self._needs[order.material] += (o for o in choices if o.during[0] <= grid.last)
        if index.earliness and order.due is not None:
            self._charge_earliness(name, choices, filled)
        return choices

    def _can_wait_for_the_end(self, name: str) -> bool:
        index, order = self.index, self.index.plant.orders[name]
        is_capped = any(s.high < math.inf for s in index.limited if order.material in s.holds)
        is_bound = is_capped or order.material in index.traced or index.plant.vessels
        return order.due is None and not (is_bound or index.stock_rates)

    def _charge_earliness(self, name: str, choices: list[Side], filled: Terms) -> None:
        """The order is credited with the time of one lot that is made before its delivery."""
        program, order = self.program, self.index.plant.orders[name]
        due, weight = upper(order.due), self.index.earliness * float(order.weight)
        made: dict[int, Terms] = defaultdict(list)
        for lot in self._lots[order.material]:
            made[lot.during[1]].append((lot.count, 1))
        if self.grid.is_open:
            made[self.grid.last + 1] = [(ONE, 1)]
        self.objective += scaled(filled, weight * max(due, 0))
        credits: Terms = []
        for point in sorted(made, reverse=True):
            credit = program.column(0, 1)
            credits.append((credit, 1))
            program.at_most([(credit, 1)], made[point])
            program.at_most(credits, summed(o.count for o in choices if o.during[0] >= point))
            time = due if point > self.grid.last else min(due, point * self.grid.step)
            self.objective.append((credit, -weight * max(time, 0)))

    def _add_maintenance(self, name: str) -> dict[int, int]:
        grid, stop = self.grid, self.index.plant.maintenance[name]
        first, steps = max(0, grid.up(float(stop.window[0]))), grid.up(float(stop.duration))
        latest = grid.down(self.index.latest(stop.window[1]) - float(stop.duration))
        if grid.step != float(self.index.step):
            # The refit moves it into a window that a coarse grid misses.
            first = min(first, max(latest, 0))
        room = 0 if grid.is_open else grid.up(room_for_maintenance(self.index, stop.unit))
        reach = min(latest, max(first, grid.last + 1) + room)
        choices = {point: self.program.binary() for point in range(first, reach + 1)}
        self.program.equal(summed(choices.values()), [(ONE, 1)])
        for start, chosen in choices.items():
            # Alone on its place, it meets nothing after the last point but a vessel's leftovers.
            seen = (grid.last if grid.is_open else max(start, grid.last)) + 1
            for point in range(start, start + steps if room else min(start + steps, seen)):
                self._stopped[stop.unit][point].append((chosen, 1))
        return choices

    def _keep_capacity(self, name: str) -> None:
        grid = self.grid
        load: dict[int, Terms] = defaultdict(list)
        is_released = self.index.plant.resources[name].released_in_breaks
        paused = self._paused if is_released else {}
        for unit, placed in self._placed.items():
            use = float(self.index.placing[unit].changeover_uses.get(name, 0))
            for point, terms in placed.by_step().items() if use else ():
                load[point] += scaled(terms, use)
        for slot in self.slots:
            uses = zip((slot.count, slot.amount), slot.option.use_of(name), strict=True)
            terms = [(column, use) for column, use in uses if use]
            for point in range(slot.start, min(slot.end, grid.last + 1)):
                if point not in paused.get(slot.option, ()):
                    load[point] += terms
        steps = self.index.capacity_steps(name, (grid.last + 1) * grid.step)
        level, following = math.inf, next(steps, None)
        for point in range(grid.last + 1):
            lowest = level
            while following is not None and grid.down(following[0]) <= point:
                level = following[1]
                lowest = level if grid.up(following[0]) <= point else min(lowest, level)
                following = next(steps, None)
            if load[point]:
                self.program.row(load[point], high=lowest)

    def _keep_stock(self, stock: StockLimits) -> None:
        changes: dict[tuple[int, bool], Terms] = defaultdict(list)  # by (point, is a jump)
        changes[0, True] = []
        for material in stock.holds:
            received = (
                () if self.grid.is_open else received_lots(self.index, material, self.grid.up)
            )
            lots = [*self._lots[material], *(r for r in received if r.during[0] > self.grid.last)]
            for sign, sides in ((1, lots), (-1, self._needs[material])):
                for side in sides:
                    start, end = side.during
                    owner = side.owner
                    paused = self._paused.get(owner.option, ()) if isinstance(owner, Slot) else ()
                    flowing = [point for point in range(start, end) if point not in paused]
                    for point in flowing:
                        changes[point + 1, False] += scaled(side.amount, sign / len(flowing))
                    if start == end:
                        changes[start, True] += scaled(side.amount, sign)
        level = [(ONE, stock.initial)]
        for moment in sorted(changes):
            before, level = level, [(self.program.column(stock.low, stock.high), 1.0)]
            self.program.equal(level, [*before, *changes[moment]])

    def _charge_vessel(self, name: str, in_use: Mapping[int, Terms]) -> None:
        index, grid = self.index, self.grid
        rate = index.cost * float(index.plant.vessels[name].cost) * grid.step
        for point, terms in in_use.items() if rate else ():
            if point < grid.down(index.horizon):
                counts = self._running[point] if index.horizon == math.inf else ONE
                paid = self.program.column()
                self.program.at_most([*terms, (counts, 1)], [(paid, 1), (ONE, 1)])
                # What is still there at the last point is paid for until the horizon.
                stays = point == grid.last and not grid.is_open and index.horizon < math.inf
                steps = grid.down(index.horizon) - point if stays else 1
                self.objective.append((paid, rate * steps))

    def tighten(self, least_amounts: Mapping[str, float]) -> None:
        """The batches of each task must add up to what the orders need, in whole numbers."""
        program = self.program
        by_option: dict[TaskOption, list[Slot]] = defaultdict(list)
        for slot in self.slots:
            by_option[slot.option].append(slot)
        counts = {option: program.column(whole=True) for option in by_option}
        for option, slots in by_option.items():
            program.equal(summed(slot.count for slot in slots), [(counts[option], 1)])
        for task, amount in least_amounts.items():
            options = (option for option in by_option if option.task.name == task)
            sizes = {counts[o]: max(slot.most for slot in by_option[o]) for o in options}
            if amount > 10 * _NOISE and any(sizes.values()):
                program.row(list(sizes.items()), low=amount - _NOISE)
                fewest = math.ceil((amount - 10 * _NOISE) / max(sizes.values()))
                program.row(summed(sizes), low=fewest)
        visits = add_visits(program, self.slots, least_amounts) if self._placed else {}
        for placed in self._placed.values():
            placed.tighten(visits)

    def read(self, values: list[float]) -> CandidatePlan:
        step, candidate = self.grid.step, CandidatePlan([], {})
        single: dict[object, Source] = {}  # by slot; one that has pegs holds no more
        chosen_slots = [slot for slot in self.slots if values[slot.count] > 0.5]
        changeovers = dict(pair for placed in self._placed.values() for pair in placed.read(values))
        for slot in chosen_slots:
            departures = self._departures.get(slot.option, ())
            left = next(
                (d for d in departures if d.end >= slot.end and values[d.count] > 0.5), slot
            )
            held, span = (left.end - slot.end) * step, changeovers.get(slot)
            for _ in range(count := round(values[slot.count])):
                batch = slot.read(values, slot.start * step, slot.end * step, count)
                single[slot] = single[left] = batch = replace(batch, held=held, changeover=span)
                candidate.batches.append(batch)
        for flow in self._flows.flows:
            sides = (flow.lot, flow.need) if flow.need else (flow.lot,)
            if values[flow.amount] > _NOISE and all(values[side.count] > 0.5 for side in sides):
                owners = flow.lot.owner, flow.need.owner if flow.need else None
                lot, need = (own if isinstance(own, str) else single.get(own) for own in owners)
                peg = Peg.of(flow.material, lot, need, values[flow.amount], flow.vessel)
                candidate.pegs.append(peg)
        for name, choices in self._deliveries.items():
            for chosen in (choice for choice in choices if values[choice.count] > 0.5):
                candidate.deliveries[name] = (
                    chosen.during[0] * step,
                    evaluate(chosen.amount, values),
                )
        for name, starts in self._stops.items():
            candidate.maintenance[name] = max(starts, key=lambda at: values[starts[at]]) * step
        return candidate

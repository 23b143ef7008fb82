"""The peer's model of a unit that places its changeovers, is cleaned, or runs loads."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING, Any

from ortools.sat.python import cp_model

from csched.ir.records import Machine, Reset

if TYPE_CHECKING:
    from benchmarks.cpsat import Peer, Run


class Turn:
    """A place in the unit's sequence: an activity, or the load of which it is the first member."""

    def __init__(self, peer: Peer, run: Run) -> None:
        self.run, self.job = run, peer.instance.intervals[run.job]
        self.start, self.end = peer.events[2 * run.job : 2 * run.job + 2]
        self.leaves = peer.departures[run.job]
        self.taken: Any = run.chosen
        self.setup: Any = run.option.setup
        self.arcs: list[tuple[Turn | None, Any, int]] = []  # from whom, if so, and the changeover


class Sequence:
    """A circuit over the turns. Each has an interval for the changeover before it."""

    def __init__(self, peer: Peer, unit: Machine, runs: list[Run]) -> None:
        self.peer, self.model, self.unit = peer, peer.model, unit
        self.turns = [Turn(peer, run) for run in runs]
        self.busy: list[Any] = []  # intervals that do not overlap
        if unit.batch_capacity:
            self._add_loads()
        else:
            self.busy += map(peer.stay_of, runs)
        if unit.transitions or unit.reset:
            self._add_circuit()
        if unit.places_transitions:
            cleaned = {turn: self._add_changeover(turn) for turn in self.turns}
            if unit.reset:
                self._add_cleaning(unit.reset, cleaned)
        self.model.add_no_overlap(self.busy)

    def _time(self) -> Any:
        return self.model.new_int_var(0, self.peer.instance.horizon, "")

    def _add_loads(self) -> None:
        model, turns, capacity = self.model, self.turns, self.unit.batch_capacity
        members: dict[Turn, list[tuple[Turn, Any]]] = {turn: [] for turn in turns}
        homes: dict[Turn, list[Any]] = {turn: [] for turn in turns}
        for turn in turns:
            turn.taken = model.new_bool_var("")
        for first, other in combinations(turns, 2):
            a, b = first.run.option, other.run.option
            if first.job is other.job or first.job.batch_family != other.job.batch_family:
                continue
            if not (a.least or b.least):  # of no length, two loads could be mistaken for one
                apart = model.add(first.start + first.end != other.start + other.end)
                apart.only_enforce_if(first.taken, other.taken)
            if a.batch_size + b.batch_size <= capacity:
                joins = model.new_bool_var("")
                model.add_implication(joins, first.taken)
                model.add(other.start == first.start).only_enforce_if(joins)
                model.add(other.end == first.end).only_enforce_if(joins)
                members[first].append((other, joins))
                homes[other].append(joins)
        for turn in turns:
            option, others = turn.run.option, members[turn]
            model.add_exactly_one([turn.taken, ~turn.run.chosen, *homes[turn]])
            sizes = sum(other.run.option.batch_size * joins for other, joins in others)
            model.add(sizes <= (capacity - option.batch_size) * turn.taken)
            setups = [other.run.option.setup * joins for other, joins in others]
            if (longest := max((o.run.option.setup for o, _ in others), default=0)) > option.setup:
                turn.setup = model.new_int_var(option.setup, longest, "")
                model.add_max_equality(turn.setup, [option.setup, *setups])
            begins = self._time()
            model.add(begins >= self.unit.ready).only_enforce_if(turn.taken)
            model.add(begins == turn.start - turn.setup).only_enforce_if(turn.taken)
            size = self._time()
            model.add(size >= option.least + option.setup).only_enforce_if(turn.taken)
            self.busy.append(
                model.new_optional_interval_var(begins, size, turn.end, turn.taken, "")
            )
        sizes = [turn.run.option.batch_size for turn in turns]
        model.add_cumulative([turn.run.interval for turn in turns], sizes, capacity)

    def _add_circuit(self) -> None:
        model, unit, instance = self.model, self.unit, self.peer.instance
        arcs = [(0, 0, model.new_bool_var(""))]
        for b, turn in enumerate(self.turns, start=1):
            arcs += [(b, 0, model.new_bool_var("")), (b, b, ~turn.taken)]
            model.add_implication(turn.taken, ~arcs[0][2])
            for a, before in enumerate([None, *self.turns]):
                pair = before.job.family if before else unit.initial_family, turn.job.family
                time = unit.transitions.get(pair, 0)
                if time > instance.horizon or (before and before.job is turn.job):
                    continue
                arcs.append((a, b, literal := model.new_bool_var("")))
                turn.arcs.append((before, literal, time))
                free = before.leaves if before else unit.ready
                model.add(turn.start >= free + time + turn.setup).only_enforce_if(literal)
                cost = instance.transition_weight * unit.transition_costs.get(pair, 0)
                self.peer.costs.append(cost * literal)
        model.add_circuit(arcs)

    def _add_changeover(self, turn: Turn) -> Any:
        """Gives whether it is a cleaning, on a unit that has them."""
        model, unit, peer, reset = self.model, self.unit, self.peer, self.unit.reset
        times = {0, *(time for _, _, time in turn.arcs)}
        plain = length = model.new_int_var_from_domain(cp_model.Domain.from_values([*times]), "")
        model.add(plain == sum(time * literal for _, literal, time in turn.arcs))
        is_cleaning = None
        if reset:
            is_cleaning, least = (
                model.new_bool_var(""),
                min(reset.length, peer.instance.horizon + 1),
            )
            length = model.new_int_var_from_domain(cp_model.Domain.from_values([*times, least]), "")
            model.add_max_equality(length, [plain, least * is_cleaning])
            model.add(length < least).only_enforce_if(~is_cleaning, turn.taken)
            model.add_implication(is_cleaning, turn.taken)
            peer.costs.append(peer.instance.transition_weight * reset.rate * (length - plain))
        start, end, is_there = self._time(), self._time(), model.new_bool_var("")
        model.add(length > 0).only_enforce_if(is_there)
        model.add(length == 0).only_enforce_if(~is_there)
        model.add(end <= turn.start - turn.setup).only_enforce_if(is_there)
        for before, literal, time in turn.arcs:
            if time or reset:
                free = before.leaves if before else unit.ready
                model.add(start >= free).only_enforce_if(literal, is_there)
        interval = model.new_optional_interval_var(start, length, end, is_there, "")
        self.busy.append(interval)
        if unit.transition_calendar is not None:
            model.add_no_overlap([interval, *peer.breaks_of(unit.transition_calendar)])
        for resource, amount in unit.transition_pulses:
            peer.crews[resource].append((interval, amount))
        peer.charge(unit.transition_metered, start, end, is_there)
        peer.changeovers.append((turn.run.job, start, end, is_there))
        return is_cleaning

    def _add_cleaning(self, reset: Reset, cleaned: dict[Turn, Any]) -> None:
        model, turns = self.model, self.turns
        if reset.most_count < len(turns) + reset.count:
            count = {turn: model.new_int_var(1, reset.most_count, "") for turn in turns}
            for turn in turns:
                for before, literal, _ in turn.arcs:
                    goes_on = model.add(count[turn] > (count[before] if before else reset.count))
                    goes_on.only_enforce_if(literal, ~cleaned[turn])
            room = reset.most_count * (1 + sum(cleaned.values()))
            model.add(sum(turn.taken for turn in turns) <= room)
        if reset.most_time < self.peer.instance.horizon:
            since = {turn: self._time() for turn in turns}
            for turn in turns:
                model.add(since[turn] <= turn.start).only_enforce_if(turn.taken)
                model.add(turn.end <= since[turn] + reset.most_time).only_enforce_if(turn.taken)
                for before, literal, _ in turn.arcs:
                    goes_on = model.add(since[turn] <= (since[before] if before else reset.since))
                    goes_on.only_enforce_if(literal, ~cleaned[turn])
            work = sum(turn.run.option.least * turn.taken for turn in turns)
            model.add(work <= reset.most_time * (1 + sum(cleaned.values())))

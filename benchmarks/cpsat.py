"""The peer: a problem modelled for OR-Tools CP-SAT with its global constraints."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise, permutations, product
from typing import Any

from ortools.sat.python import cp_model

import csched
from benchmarks.cpsat_sequences import Sequence
from csched._core.steps import Steps
from csched.ir.records import NEVER, NONE, Amounts, Interval, Mode, Schedule
from csched.ir.transitions import Gaps
from csched.lowering.decode import decode, decode_changeovers
from csched.lowering.lower import lower

_LONGEST_PRICED = 20_000  # ticks, each of which has an entry in a table of prices
_STATUS = {"OPTIMAL": "optimal", "FEASIBLE": "feasible", "INFEASIBLE": "infeasible"}


def _pieces(steps: Steps, horizon: int) -> Iterator[tuple[int, int, int]]:
    time = 0
    while time <= horizon:
        _, end, level = steps.piece(time)
        yield time, min(end, horizon + 1), level
        time = end


class Run:
    """One option of one job."""

    def __init__(self, job: int, option: Mode, chosen: Any, interval: Any) -> None:
        self.job, self.option, self.chosen, self.interval = job, option, chosen, interval


class Peer:
    def __init__(self, problem: csched.Problem) -> None:
        self.instance = instance = lower(problem)
        if instance.real_time:
            raise csched.UnsupportedError("CP-SAT cannot model real time")
        if instance.handed_over:
            raise csched.UnsupportedError("CP-SAT's model has no swaps: false for materials")
        if instance.tariffs and instance.horizon > _LONGEST_PRICED:
            raise csched.UnsupportedError("CP-SAT's model has no price over so long a horizon")
        self.model = cp_model.CpModel()
        self.true = self.model.new_constant(1)
        self.events: list[Any] = []
        self.departures: list[Any] = []
        self.changeovers: list[
            tuple[int, Any, Any, Any]
        ] = []  # job, start, end, and if it is there
        self.crews: dict[int, list[tuple[Any, int]]] = defaultdict(list)  # their uses, by resource
        self.present: list[Any] = []
        self.whole: list[Any] = []  # by job, an interval whatever its option
        self.runs: list[list[Run]] = []
        self.costs: list[Any] = []
        for job in instance.intervals:
            self._add_job(job)
        self.all_runs = [run for runs in self.runs for run in runs]
        self._add_lags()
        self._add_departure_lags()
        self._add_handovers()
        self._add_units()
        self._add_resources()
        self._add_stocks()
        self._add_objective()

    def _if(self, constraint: Any, *literals: Any) -> None:
        conditions = [literal for literal in literals if literal is not self.true]
        if conditions:
            constraint.only_enforce_if(conditions)

    def _add_job(self, job: Interval) -> None:
        model, options = self.model, job.modes
        present = model.new_bool_var("") if job.optional else self.true
        release, deadline = (job.release, job.deadline) if options else (0, 0)
        shortest = min((option.least for option in options), default=0)
        start = model.new_int_var(release, deadline - shortest, "")
        if all(option.rigid and option.least == shortest for option in options):
            size, end = shortest, start + shortest
        else:
            spans = [
                [o.least, deadline if o.preemptive else min(o.most, deadline)] for o in options
            ]
            size = model.new_int_var_from_domain(cp_model.Domain.from_intervals(spans), "")
            end = model.new_int_var(release + shortest, deadline, "")
        self.whole.append(model.new_optional_interval_var(start, size, end, present, ""))
        runs = []
        for option in options:
            chosen = present if len(options) == 1 else model.new_bool_var("")
            if option.rigid:
                interval = model.new_optional_fixed_size_interval_var(
                    start, option.least, chosen, ""
                )
            else:
                interval = model.new_optional_interval_var(start, size, end, chosen, "")
            if not isinstance(size, int):
                most = deadline if option.preemptive else min(option.most, deadline)
                self._if(model.add_linear_constraint(size, option.least, most), chosen)
            if option.ready > release:
                self._if(model.add(start >= option.ready), chosen)
            runs.append(Run(len(self.runs), option, chosen, interval))
            if option.calendar is not None:
                self._add_breaks(runs[-1], start, end)
            self.charge(option.metered, start, end, chosen)
        leaves = end
        if any(option.hold for option in options):
            leaves = model.new_int_var(0, self.instance.horizon, "")
            for run in runs:
                self._if(model.add_linear_constraint(leaves - end, 0, run.option.hold), run.chosen)
        self.departures.append(leaves)
        if len(options) != 1:
            model.add_exactly_one([run.chosen for run in runs] + [~present])
        self.events += (start, end)
        self.present.append(present)
        self.runs.append(runs)

    def charge(self, metered: Amounts, start: Any, end: Any, chosen: Any) -> None:
        """What a span pays on these tariffs, by a table of the totals since time 0."""
        if not metered:
            return
        model, tariffs = self.model, self.instance.tariffs
        times = range(self.instance.horizon + 1)
        table = [sum(n * tariffs[k].between(0, time) for k, n in metered) for time in times]
        before, after, paid = (model.new_int_var(0, table[-1], "") for _ in range(3))
        model.add_element(start, table, before)
        model.add_element(end, table, after)
        self._if(model.add(paid >= after - before), chosen)
        self.costs.append(paid)

    def breaks_of(self, calendar: Steps) -> list[Any]:
        pieces = _pieces(calendar, self.instance.horizon)
        return [
            self.model.new_fixed_size_interval_var(a, b - a, "") for a, b, on in pieces if not on
        ]

    def _add_breaks(self, run: Run, start: Any, end: Any) -> None:
        model, option, horizon = self.model, run.option, self.instance.horizon
        assert option.calendar is not None
        pauses = [(a, b) for a, b, level in _pieces(option.calendar, horizon) if not level]
        reach = 0 if option.preemptive else max(option.least - 1, 0)
        banned = cp_model.Domain.from_intervals([[a - reach, b - 1] for a, b in pauses])
        self._if(model.add_linear_expression_in_domain(start, banned.complement()), run.chosen)
        if option.preemptive:
            paused = []
            for a, b in pauses:
                for sign, event in ((-1, start), (1, end)):
                    capped = model.new_int_var(0, b, "")
                    model.add_min_equality(capped, [event, b])
                    clipped = model.new_int_var(a, b, "")
                    model.add_max_equality(clipped, [capped, a])
                    paused.append(sign * clipped)
            worked = end - start - sum(paused)
            most = min(option.most, horizon)
            self._if(model.add_linear_constraint(worked, option.least, most), run.chosen)
        elif not option.rigid:
            model.add_no_overlap([run.interval, *self.breaks_of(option.calendar)])

    def _add_lags(self) -> None:
        model, events, present = self.model, self.events, self.present
        for source, target, least in self.instance.arcs:
            lag = model.add(events[target] >= events[source] + least)
            self._if(lag, present[source // 2], present[target // 2])
        for group in self.instance.twins:
            units = {option.machine for option in self.instance.intervals[group[0]].modes}
            in_turn = len(units) == 1 and self._are_disjunctive(units)
            for a, b in pairwise(group):
                model.add_implication(present[b], present[a])
                self._if(model.add(events[2 * a + in_turn] <= events[2 * b]), present[b])
        for first, second, banned in self.instance.routes:
            for a in self.runs[first]:
                for b in self.runs[second]:
                    if (a.option.machine, b.option.machine) in banned:
                        model.add_bool_or([~a.chosen, ~b.chosen])
        for source, target, least, extras, weight in self.instance.routed_arcs:
            for a, b in product(self.runs[source // 2], self.runs[target // 2]):
                if extra := extras.get((a.option.machine, b.option.machine)):
                    both = model.new_bool_var("")
                    model.add_min_equality(both, [a.chosen, b.chosen])
                    self._if(model.add(events[target] >= events[source] + least + extra), both)
                    self.costs.append(-weight * extra * both)
        taken = {arm: model.new_bool_var("") for fork in self.instance.forks for arm in fork}
        for fork in self.instance.forks:
            model.add_exactly_one(taken[arm] for arm in fork)
        for job, here in zip(self.instance.intervals, present, strict=True):
            if job.arm != NONE:
                model.add(here == taken[job.arm])

    def _add_departure_lags(self) -> None:
        model, horizon = self.model, self.instance.horizon
        for source, target, least, most, extras, weight in self.instance.departure_lags:
            time = self.events[2 * target] - self.departures[source]
            both = [self.present[source], self.present[target]]
            self._if(model.add(time <= min(most, horizon)), *both)
            for a, b in product(self.runs[source], self.runs[target]):
                if extra := extras.get((a.option.machine, b.option.machine)):
                    is_so = model.new_bool_var("")
                    model.add_min_equality(is_so, [a.chosen, b.chosen])
                    time -= extra * is_so
            if least > -NEVER:
                self._if(model.add(time >= least), *both)
            if weight:
                self.costs.append(weight * self._at_least([(time - least, both)], horizon - least))

    def _add_handovers(self) -> None:
        """Where one move leads into a unit and another out of it at once, the first ranks lower."""
        model, handovers, moves = self.model, self.instance.handovers, []
        for source, target, at_departure in handovers:
            time, rank = self.events[2 * target], model.new_int_var(1, len(handovers), "")
            given = self.departures[source] if at_departure else self.events[2 * source + 1]
            for a, b in product(self.runs[source], self.runs[target]):
                if len({a.option.machine, b.option.machine} - {NONE}) == 2:
                    is_direct = model.new_bool_var("")
                    self._if(model.add(time != given), ~is_direct, a.chosen, b.chosen)
                    moves.append((a.option.machine, b.option.machine, time, rank, is_direct))
        for (_, into, time, rank, first), (out, _, then, later, second) in permutations(moves, 2):
            if into == out and rank is not later:
                together = model.new_bool_var("")
                self._if(model.add(time != then), ~together, first, second)
                self._if(model.add(rank < later), together)

    def _are_disjunctive(self, units: Iterable[int]) -> bool:
        return not any(k == NONE or self.instance.machines[k].batch_capacity for k in units)

    def stay_of(self, run: Run) -> Any:
        """The interval for which it takes its unit."""
        setup, interval = run.option.setup, run.interval
        if run.option.hold:
            least, leaves = setup + run.option.least, self.departures[run.job]
            size = self.model.new_int_var(least, least + self.instance.horizon, "")
            begins = interval.start_expr() - setup
            return self.model.new_optional_interval_var(begins, size, leaves, run.chosen, "")
        if not setup:
            return interval
        start, size, end = interval.start_expr(), interval.size_expr(), interval.end_expr()
        return self.model.new_optional_interval_var(
            start - setup, size + setup, end, run.chosen, ""
        )

    def _add_units(self) -> None:
        for index, unit in enumerate(self.instance.machines):
            runs = [run for run in self.all_runs if run.option.machine == index]
            if runs and (unit.places_transitions or unit.batch_capacity):
                Sequence(self, unit, runs)
                continue
            self.model.add_no_overlap([self.stay_of(run) for run in runs])
            if unit.transitions and runs:
                self._add_changeovers(index, runs)
        groups: dict[frozenset[int], list[Any]] = {}
        for job, whole in zip(self.instance.intervals, self.whole, strict=True):
            groups.setdefault(frozenset(option.machine for option in job.modes), []).append(whole)
        for units, intervals in groups.items():
            if self._are_disjunctive(units) and 1 < len(units) < len(intervals):
                self.model.add_cumulative(intervals, [1] * len(intervals), len(units))

    def _add_changeovers(self, index: int, runs: list[Run]) -> None:
        model, events, unit = self.model, self.events, self.instance.machines[index]
        kinds = [(self.instance.intervals[run.job].family, run.option.setup) for run in runs]
        shortest: dict[tuple[int, int], int] = {}
        for kind, run in zip(kinds, runs, strict=True):
            shortest[kind] = min(run.option.least, shortest.get(kind, NEVER))
        gaps = Gaps(unit, shortest)
        rows = [gaps.index[kind] for kind in kinds]

        def follows(a: int, b: int, *literals: Any) -> None:
            end = self.departures[runs[a].job] if a >= 0 else unit.ready
            gap = gaps.direct[rows[a] if a >= 0 else -1][rows[b]]
            self._if(model.add(events[2 * runs[b].job] >= end + gap), *literals)

        if gaps.exact and not unit.transition_costs:
            for b, run in enumerate(runs):
                follows(-1, b, run.chosen)
            for a, b in combinations(range(len(runs)), 2):
                tight = gaps.direct[rows[a]][rows[b]] + gaps.direct[rows[b]][rows[a]]
                if runs[a].job != runs[b].job and tight > kinds[a][1] + kinds[b][1]:
                    order = model.new_bool_var("")
                    follows(a, b, order, runs[a].chosen, runs[b].chosen)
                    follows(b, a, ~order, runs[a].chosen, runs[b].chosen)
            return
        arcs = [(0, 0, model.new_bool_var(""))]
        for b, run in enumerate(runs):
            arcs += [(b + 1, 0, model.new_bool_var("")), (b + 1, b + 1, ~run.chosen)]
            model.add_implication(run.chosen, ~arcs[0][2])
            for a in range(-1, len(runs)):
                if a < 0 or runs[a].job != run.job:
                    arcs.append((a + 1, b + 1, literal := model.new_bool_var("")))
                    follows(a, b, literal)
                    pair = (kinds[a][0] if a >= 0 else unit.initial_family, kinds[b][0])
                    self.costs.append(unit.transition_costs.get(pair, 0) * literal)
        model.add_circuit(arcs)

    def _add_resources(self) -> None:
        for index, resource in enumerate(self.instance.cumulatives):
            tasks = [*self.crews[index]]
            for runs, whole in zip(self.runs, self.whole, strict=True):
                demands = [dict(run.option.pulses).get(index, 0) for run in runs]
                if len(set(demands)) == 1:
                    tasks.append((whole, demands[0]))
                else:
                    tasks += [(r.interval, d) for r, d in zip(runs, demands, strict=True)]
            top = resource.capacity.highest
            for a, b, level in _pieces(resource.capacity, self.instance.horizon):
                tasks.append((self.model.new_fixed_size_interval_var(a, b - a, ""), top - level))
            tasks = [task for task in tasks if task[1]]
            self.model.add_cumulative([task[0] for task in tasks], [task[1] for task in tasks], top)

    def _add_stocks(self) -> None:
        for index, stock in enumerate(self.instance.reservoirs):
            changes = []
            for job, runs in enumerate(self.runs):
                for at_end, field in enumerate(("at_start", "at_end")):
                    time = self.departures[job] if at_end else self.events[2 * job]
                    amounts = [dict(getattr(run.option, field)).get(index, 0) for run in runs]
                    if len(set(amounts)) == 1:
                        changes.append((time, amounts[0], self.present[job]))
                    else:
                        changes += [(time, a, r.chosen) for a, r in zip(amounts, runs, strict=True)]
            changes = [change for change in changes if change[1]]
            total = sum(abs(change[1]) for change in changes)
            floor, ceiling = max(stock.floor, -total), min(stock.ceiling, total)
            if floor > ceiling:
                self.model.add_bool_or([])
            elif floor <= 0 <= ceiling and len({change[1] > 0 for change in changes}) < 2:
                net = cp_model.LinearExpr.sum([amount * chosen for _, amount, chosen in changes])
                self.model.add_linear_constraint(net, floor, ceiling)
            else:
                # A reservoir must admit the level 0, so the opening stock is a change at time 0.
                opening = max(0, -ceiling) - max(0, floor)
                changes += [(0, opening, self.true)] if opening else []
                times, amounts, actives = map(list, zip(*changes, strict=True))
                self.model.add_reservoir_constraint_with_active(
                    times, amounts, actives, floor + opening, ceiling + opening
                )

    def _at_least(self, values: list[tuple[Any, list[Any]]], most: int) -> Any:
        variable = self.model.new_int_var(0, max(0, most), "")
        for value, conditions in values:
            self._if(self.model.add(variable >= value), *conditions)
        return variable

    def _add_objective(self) -> None:
        instance, costs, horizon = self.instance, self.costs, self.instance.horizon
        ends = [(end, [here]) for end, here in zip(self.events[1::2], self.present, strict=True)]
        if instance.makespan:
            costs.append(instance.makespan * self._at_least(ends, horizon))
        late = []
        for job, (end, here), runs in zip(instance.intervals, ends, self.runs, strict=True):
            costs += [run.option.cost * run.chosen for run in runs if run.option.cost]
            if job.absence_cost:
                costs.append(job.absence_cost * (1 - here[0]))
            if job.completion:
                costs.append(job.completion * self._at_least([(end, here)], horizon))
            if job.due is not None:
                late.append((end - job.due, here))
                if job.tardiness:
                    costs.append(job.tardiness * self._at_least(late[-1:], horizon - job.due))
                if job.tardy:
                    is_late = self.model.new_bool_var("")
                    self._if(self.model.add(end <= job.due), ~is_late, *here)
                    costs.append(job.tardy * is_late)
                if job.earliness:
                    costs.append(job.earliness * self._at_least([(job.due - end, here)], job.due))
        if instance.max_tardiness:
            most = horizon - min((job.due or 0 for job in instance.intervals), default=0)
            costs.append(instance.max_tardiness * self._at_least(late, most))
        for source, target, least, weight in instance.waits:
            slack = self.events[target] - self.events[source] - least
            both = [self.present[source // 2], self.present[target // 2]]
            costs.append(weight * self._at_least([(slack, both)], horizon - least))
        self.model.minimize(cp_model.LinearExpr.sum(costs))

    def solve(self, time_limit: float, workers: int) -> csched.Result:
        """`seconds` is the solver's own time: building the model does not count."""
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = time_limit
        solver.parameters.num_workers = workers
        name = solver.status_name(solver.solve(self.model))
        if name == "MODEL_INVALID":
            raise RuntimeError(self.model.validate())
        worth, activities, changeovers, objective = self.instance.worth, (), (), None
        if name in ("OPTIMAL", "FEASIBLE"):
            choices = [
                next((k for k, run in enumerate(runs) if solver.boolean_value(run.chosen)), NONE)
                for runs in self.runs
            ]
            times = [solver.value(event) for event in self.events]
            placed = [
                (job, solver.value(start), solver.value(end))
                for job, start, end, is_there in self.changeovers
                if solver.boolean_value(is_there)
            ]
            schedule = Schedule(choices, times, 0, 1, [*map(solver.value, self.departures)], placed)
            activities = decode(self.instance, schedule)
            changeovers = decode_changeovers(self.instance, schedule)
            objective = float(round(solver.objective_value) * worth)
        return csched.Result(
            status=_STATUS.get(name, "unknown"),
            objective=objective,
            bound=None if objective is None else float(round(solver.best_objective_bound) * worth),
            terms={},
            seconds=solver.wall_time,
            method="cp-sat",
            activities=activities,
            changeovers=changeovers,
        )

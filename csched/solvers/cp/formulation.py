"""An instance as the engine sees it, and the constraints generated against its solutions."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from csched._core.engine.engine import Engine
from csched._core.propagators.breaks import Breaks
from csched._core.propagators.pair_orders import PairOrders
from csched.ir.instance import Instance
from csched.ir.kinds import Kind
from csched.ir.records import NONE, Interval, Schedule
from csched.runtime.halt import Halt
from csched.solvers.cp import choices, flows, generation, machines
from csched.solvers.cp.capacities import post_cumulatives, post_joint_budget, post_reservoirs
from csched.solvers.cp.charges import Charges
from csched.solvers.cp.objective import Summands, post_objective, pulls_late, tardy_costs
from csched.solvers.cp.successors import Entries, post_successors, transition_terms
from csched.solvers.cp.variables import TRUE, Term, Variables, minus, negation

# What only the kinds of SHOP_FLOOR need is imported when one comes, for a quick `import csched`.
if TYPE_CHECKING:
    from csched.solvers.cp.placed_transitions import PlacedTransitions


class Formulation:
    """An instance in one engine. Two number their variables alike, until they generate more."""

    def __init__(
        self, instance: Instance, generating: bool = False, halt: Halt | None = None
    ) -> None:
        """If `generating`, cumulatives and reservoirs have only generated clauses."""
        self.instance, self._halt = instance, halt or Halt()
        self._generating = generating
        self.engine = Engine()
        self.variables = Variables(instance, self.engine)
        self._orders = PairOrders(self.engine, instance.real_time)
        self._unfinished: list[machines.MachineSequence] = []
        self._chained: list[machines.MachineSequence] = []  # those with literals for successors
        self._charges: Charges | None = None
        self._placed: PlacedTransitions | None = None
        self._costs: Summands = []  # beside those of modes and transitions
        for post in (self._post_lags, self._post_twins, self._post_choices, self._post_intervals):
            self._halt.check()
            post()
        transitions = self._post_machines() if instance.machines else []
        if instance.cumulatives:
            post_cumulatives(self.variables, self._orders, not generating, self._placed)
        if instance.reservoirs and not generating:
            post_reservoirs(self.variables)
            post_joint_budget(self.variables)
        if instance.ramped and not instance.real_time:
            flows.post_ramps(self.variables)
        if instance.departure_lags:
            from csched.solvers.cp.departures import post_departure_lags

            self._costs += post_departure_lags(self.variables)
        if instance.tariffs:
            from csched.solvers.cp.tariffs import post_tariffs

            self._costs += post_tariffs(self.variables)
        if self._placed:
            self._costs += self._placed.costs
        if "tardy" in instance.interval_table:
            self._costs += tardy_costs(self.variables, self._orders)
        self._costs += [(instance.transition_weight, term) for term in transitions]
        self.objective = post_objective(self.variables, self._costs)

    def _post_lags(self) -> None:
        variables, add_lag = self.variables, self.engine.add_lag
        events, present = variables.events, variables.present
        if present.count(TRUE) == len(present):
            self.engine.add_lags(events, self.instance.arcs)
            return
        for source, target, least in self.instance.arcs:
            both = variables.both_present(source // 2, target // 2)
            add_lag(events[source], events[target], least, both)

    def _post_twins(self) -> None:
        """Interchangeable intervals start in order, and those that are left out come last."""
        events, present = self.variables.events, self.variables.present
        for group in self.instance.twins:
            modes = self.instance.intervals[group[0]].modes
            one_machine = len({mode.machine for mode in modes}) == 1 and modes[0].machine != NONE
            one_machine &= not (one_machine and modes[0].batch_size)
            for first, second in pairwise(group):
                self.engine.add_clause((present[first], negation(present[second])))
                source = events[2 * first + one_machine]
                self.engine.add_lag(source, events[2 * second], 0, present[second])

    def _post_choices(self) -> None:
        instance, variables = self.instance, self.variables
        if instance.routes:
            choices.post_routes(variables)
        if instance.routed_arcs:
            self._costs += choices.post_routed_arcs(variables)
        if instance.forks:
            choices.post_forks(variables)

    def _post_intervals(self) -> None:
        instance, terms = self.instance, self.variables.events
        if instance.real_time:
            terms = [(0, 0)] * len(terms)  # times are left to the linear program
        elif pulls_late(instance):
            terms = [minus(terms[event ^ 1]) for event in range(len(terms))]
        preferred = {}
        for index, interval in enumerate(instance.intervals) if instance.has_choices else ():
            if len(interval.modes) != 1 or interval.optional:
                preferred[index] = self._preferred(index, interval)
        self.engine.add_intervals(terms, preferred)
        for index in range(instance.size) if "calendar" in instance.mode_table else ():
            self._post_breaks(index, instance.intervals[index])

    def _preferred(self, index: int, interval: Interval) -> list[Term]:
        lits = self.variables.choices[index]
        ranked = [
            ((o.cost, o.least + o.setup), lit) for o, lit in zip(interval.modes, lits, strict=True)
        ]
        if interval.optional:
            ranked.append(((interval.absence_cost, 0), negation(self.variables.present[index])))
        return [lit for _, lit in sorted(ranked)]

    def _post_breaks(self, index: int, interval: Interval) -> None:
        start, end = self.variables.events[2 * index : 2 * index + 2]
        works = [(o.calendar, o.least, o.most, o.preemptive) for o in interval.modes]
        for work in dict.fromkeys(works):
            calendar = work[0]
            if calendar is not None:
                chosen = self.variables.any_of(index, [other == work for other in works])
                self.engine.add(Breaks(self.engine, start, end, chosen, calendar, *work[1:]))

    def _post_machines(self) -> list[Term]:
        """Returns the terms that add up to the cost of transitions."""
        pairs, on_ticks = 0, not self.instance.real_time
        entries: Entries = {}
        chained, on_demand = self._chained, []
        for sequence in machines.sequences_of(self.variables):
            self._halt.check()
            sequence.post_ready()
            machine = sequence.machine
            if machine.batch_capacity:
                from csched.solvers.cp.batches import post_batches

                for interval, joins in post_batches(sequence, self._orders):
                    entries.setdefault(interval, []).append((joins, 0))
            pairs += len(sequence.visits) * (len(sequence.visits) - 1) // 2
            charged = bool(machine.transition_costs)
            is_plain = not (machine.places_transitions or machine.batch_capacity)
            # Clauses on demand read the order off the times, in whole ticks.
            if (
                charged
                and is_plain
                and pairs > machines.MOST_CHAINED_PAIRS
                and all(sequence.shortest)
                and on_ticks
            ):
                on_demand.append(sequence)
                charged = False
            paired = (
                pairs <= machines.MOST_PAIRS or sequence.gaps.has_ties or charged or not is_plain
            )
            if paired:
                sequence.post_sets(sequence.post_pairs(self._orders))
            else:
                sequence.post_profile()
                sequence.post_sets(None)
            is_blurred = sequence.gaps.has_ties and not sequence.gaps.exact
            if charged or is_blurred or machine.places_transitions:
                arrivals = post_successors(sequence, self._orders, entries)
                chained.append(sequence)
                if machine.places_transitions:
                    from csched.solvers.cp.placed_transitions import PlacedTransitions

                    self._placed = self._placed or PlacedTransitions(self.variables)
                    self._placed.post(sequence, arrivals)
            elif not (paired and sequence.gaps.exact):
                self._unfinished.append(sequence)
        if not self._generating:
            machines.post_groups(self.variables)
        if Kind.TRANSITION_COST not in self.instance.kinds:
            return []
        self._charges = Charges(self.variables, on_demand)
        return [*transition_terms(self.variables, chained, entries), *self._charges.terms.values()]

    def read(self, solution: list[int]) -> Schedule:
        schedule = self.variables.read(solution, self.objective.term)
        if self._placed:
            schedule.transitions = list(self._placed.read(solution))
        schedule.ranks = self.ranks_in(solution)
        return schedule

    def ranks_in(self, solution: list[int]) -> Sequence[tuple[int, int]]:
        return [own for sequence in self._chained for own in sequence.ranks_in(solution)] or ()

    def generate(self, solution: list[int], schedule: Schedule) -> bool:
        """Adds constraints against the rules that a solution breaks. False if it breaks none."""
        clauses = [
            clause
            for sequence in self._unfinished
            for clause in sequence.clauses_against(solution, schedule, self._orders)
        ]
        if self._generating or self.instance.real_time:
            clauses += generation.clauses_against(self.variables, self._orders, schedule)
        if self.instance.handovers or self.instance.handed_over:
            from csched.solvers.cp.handovers import clauses_against_circles

            clauses += clauses_against_circles(self.variables, self._orders, schedule)
        for clause in clauses:
            self.engine.add_clause(clause)
        return bool(clauses)

    def charge(self, solution: list[int], schedule: Schedule) -> bool:
        """Adds to the schedule's value the transitions that a solution has not paid for, if any."""
        unpaid = self._charges.settle(solution, schedule, self._orders) if self._charges else 0
        schedule.value += self.instance.transition_weight * unpaid
        return unpaid > 0

"""An instance as the engine sees it, and the constraints generated against its solutions."""

from __future__ import annotations

from itertools import pairwise

from csched._core.engine.engine import Engine
from csched._core.propagators.breaks import Breaks
from csched._core.propagators.orders import Orders
from csched.encoding.instance import NONE, Instance, Job, Schedule
from csched.search.halt import Halt
from csched.search.learn import flows, generation, units
from csched.search.learn.capacities import post_joint_budget, post_resources, post_stocks
from csched.search.learn.charges import Charges
from csched.search.learn.objective import post_objective, pulls_late
from csched.search.learn.successors import Entries, changeover_terms, post_successors
from csched.search.learn.variables import TRUE, Term, Variables, minus, negation


class Formulation:
    """Two formulations of one instance number their variables alike, until they generate more."""

    def __init__(
        self, instance: Instance, generating: bool = False, halt: Halt | None = None
    ) -> None:
        """If `generating`, resources and stocks have no propagators, only generated clauses."""
        self.instance, self._halt = instance, halt or Halt()
        self._generating = generating
        self.engine = Engine()
        self.variables = Variables(instance, self.engine)
        self._orders = Orders(self.engine, instance.real_time)
        self._unfinished: list[units.Line] = []
        self._charges: Charges | None = None
        for post in (self._post_lags, self._post_twins, self._post_routes, self._post_jobs):
            self._halt.check()
            post()
        changeovers = self._post_units() if instance.units else []
        if instance.resources:
            post_resources(self.variables, self._orders, not generating)
        if instance.stocks and not generating:
            post_stocks(self.variables)
            post_joint_budget(self.variables)
        if instance.ramped and not instance.real_time:
            flows.post_ramps(self.variables)
        self.objective = post_objective(self.variables, changeovers)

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
        """Interchangeable jobs start in order, and those that are left out come last."""
        events, present = self.variables.events, self.variables.present
        for group in self.instance.twins:
            options = self.instance.jobs[group[0]].options
            one_unit = len({option.unit for option in options}) == 1 and options[0].unit != NONE
            for first, second in pairwise(group):
                self.engine.add_clause((present[first], negation(present[second])))
                source = events[2 * first + one_unit]
                self.engine.add_lag(source, events[2 * second], 0, present[second])

    def _post_routes(self) -> None:
        jobs, variables = self.instance.jobs, self.variables
        for first, second, banned in self.instance.routes:
            mirrored = {(b, a) for a, b in banned}
            for job, other, pairs in ((first, second, banned), (second, first, mirrored)):
                choices = list(zip(jobs[other].options, variables.choices[other], strict=True))
                for option, chosen in zip(jobs[job].options, variables.choices[job], strict=True):
                    allowed = [lit for o, lit in choices if (option.unit, o.unit) not in pairs]
                    absent = negation(variables.present[other])
                    self.engine.add_clause([negation(chosen), absent, *allowed])

    def _post_jobs(self) -> None:
        events, late = self.variables.events, pulls_late(self.instance)
        for index, job in enumerate(self.instance.jobs):
            start, end = events[2 * index], events[2 * index + 1]
            first, second = (minus(end), minus(start)) if late else (start, end)
            if self.instance.real_time:
                first = second = (0, 0)  # times are left to the linear program
            if len(job.options) == 1 and not job.optional:
                self.engine.add_job(first, second)
                if job.options[0].calendar is None:
                    continue
            else:
                self.engine.add_job(first, second, self._preferred(index, job))
            self._post_breaks(index, job)

    def _preferred(self, index: int, job: Job) -> list[Term]:
        lits = self.variables.choices[index]
        ranked = [
            ((o.cost, o.least + o.setup), lit) for o, lit in zip(job.options, lits, strict=True)
        ]
        if job.optional:
            ranked.append(((job.skip_cost, 0), negation(self.variables.present[index])))
        return [lit for _, lit in sorted(ranked)]

    def _post_breaks(self, index: int, job: Job) -> None:
        start, end = self.variables.events[2 * index : 2 * index + 2]
        works = [(o.calendar, o.least, o.most, o.interruptible) for o in job.options]
        for work in dict.fromkeys(works):
            calendar = work[0]
            if calendar is not None:
                chosen = self.variables.any_of(index, [other == work for other in works])
                self.engine.add(Breaks(self.engine, start, end, chosen, calendar, *work[1:]))

    def _post_units(self) -> list[Term]:
        """Returns the terms that add up to the changeover time, if the objective asks for it."""
        pairs, on_ticks = 0, not self.instance.real_time
        entries: Entries = {}
        chained, on_demand = [], []
        for line in units.lines_of(self.variables):
            self._halt.check()
            line.post_ready()
            pairs += len(line.visits) * (len(line.visits) - 1) // 2
            charged = bool(self.instance.changeover_time and line.unit.changeovers)
            # Clauses on demand read the order off the times, in whole ticks.
            if charged and pairs > units.MOST_CHAINED_PAIRS and all(line.shortest) and on_ticks:
                on_demand.append(line)
                charged = False
            paired = pairs <= units.MOST_PAIRS or line.gaps.has_ties or charged
            if paired:
                line.post_sets(line.post_pairs(self._orders))
            else:
                line.post_profile()
                line.post_sets(None)
            if charged or (line.gaps.has_ties and not line.gaps.exact):
                post_successors(line, self._orders, entries)
                chained.append(line)
            elif not (paired and line.gaps.exact):
                self._unfinished.append(line)
        if not self._generating:
            units.post_groups(self.variables)
        if not self.instance.changeover_time:
            return []
        self._charges = Charges(self.variables, on_demand)
        return [*changeover_terms(self.variables, chained, entries), *self._charges.terms.values()]

    def read(self, solution: list[int]) -> Schedule:
        return self.variables.read(solution, self.objective.term)

    def generate(self, solution: list[int], schedule: Schedule) -> bool:
        """Adds constraints against the rules that a solution breaks. False if it breaks none."""
        clauses = [
            clause
            for line in self._unfinished
            for clause in line.clauses_against(solution, schedule, self._orders)
        ]
        if self._generating or self.instance.real_time:
            clauses += generation.clauses_against(self.variables, self._orders, schedule)
        for clause in clauses:
            self.engine.add_clause(clause)
        return bool(clauses)

    def charge(self, solution: list[int], schedule: Schedule) -> bool:
        """Adds to the schedule's value the changeovers that a solution has not paid for, if any."""
        unpaid = self._charges.settle(solution, schedule, self._orders) if self._charges else 0
        schedule.value += self.instance.changeover_time * unpaid
        return unpaid > 0

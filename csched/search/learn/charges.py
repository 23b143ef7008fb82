"""Charges changeovers on demand, on units with too many jobs for a literal for each pair."""

from __future__ import annotations

from csched._core.propagators.orders import Orders
from csched.encoding.instance import NONE, Schedule
from csched.search.learn.units import Line, Visit
from csched.search.learn.variables import Lit, Term, Variables, at_least, negation


class Charges:
    """Each job has a term for the changeover before it, which only generated clauses raise."""

    def __init__(self, variables: Variables, lines: list[Line]) -> None:
        self._lines = lines
        most: dict[int, int] = {}
        for line in lines:
            highest = max(line.unit.changeovers.values())
            for visit in line.visits:
                most[visit.job] = max(highest, most.get(visit.job, 0))
        engine = variables.engine
        self.terms: dict[int, Term] = {j: (engine.new_variable(0, m), 0) for j, m in most.items()}

    def settle(self, solution: list[int], schedule: Schedule, orders: Orders) -> int:
        """Adds clauses against what a solution has charged too little, and returns that time."""
        unpaid = 0
        for line in self._lines:
            has_wide = False
            for before, after, gap in line.neighbours(solution, schedule):
                due = line.changeover(before.kind, after.kind) - solution[self.terms[after.job][0]]
                if due <= 0:
                    continue
                unpaid += due
                detour = _shortest_detour(line, before, after)
                wide = detour is not None and gap >= detour
                # A wide gap takes a literal for each job that could fill it: one is enough.
                if not (wide and has_wide):
                    clause = self._charge(line, before, after, detour, wide, orders)
                    line.variables.engine.add_clause(clause)
                has_wide |= wide
        return unpaid

    def _charge(
        self,
        line: Line,
        first: Visit,
        second: Visit,
        detour: int | None,
        wide: bool,
        orders: Orders,
    ) -> list[Lit]:
        """The changeover is paid, or they swap, or a job with a cheaper one comes between."""
        time = line.changeover(first.kind, second.kind)
        clause = [negation(first.present), negation(second.present)]
        clause.append(at_least(self.terms[second.job], time))
        if first.job != NONE:
            clause.append(orders.before(second.end, first.start, 0))
        if wide:
            clause += (
                line.between(first, other, second, orders)
                for other in line.visits
                if other.job not in (first.job, second.job)
                and line.changeover(other.kind, second.kind) < time
            )
        elif detour is not None:
            clause.append(orders.before(first.end, second.start, detour))
        return clause


def _shortest_detour(line: Line, first: Visit, second: Visit) -> int | None:
    """The least gap that has room for a job with a cheaper changeover to the second."""
    time, least = line.changeover(first.kind, second.kind), line.gaps.least
    return min(
        (
            least[first.kind][kind] + length + least[kind][second.kind]
            for kind, length in enumerate(line.shortest)
            if line.changeover(kind, second.kind) < time
        ),
        default=None,
    )

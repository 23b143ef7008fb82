"""States who directly follows whom on a unit, where changeovers cost or times cannot tell."""

from __future__ import annotations

from csched._core.propagators.orders import Orders
from csched.search.learn.units import Line
from csched.search.learn.variables import FALSE, Lit, Term, Variables, at_least, negation

Entries = dict[int, list[tuple[Lit, int]]]  # by job: (a way to be entered, its changeover)


def post_successors(line: Line, orders: Orders, entries: Entries) -> None:
    """Every job has a predecessor, none has two successors, and time rules out a cycle."""
    variables, visits, gaps = line.variables, line.visits, line.gaps
    engine = variables.engine
    # Ranks rule out a cycle where no time passes.
    ranks = {
        place: (engine.new_variable(0, len(visits)), 0)
        for place, visit in enumerate(visits)
        if not visit.length
    }
    arriving: list[list[Lit]] = [[] for _ in visits]
    for origin, before in [(-1, None), *enumerate(visits)]:
        kind = before.kind if before else -1
        end = before.end if before else (0, line.unit.ready)
        leaving = []
        for place, after in enumerate(visits):
            if before and before.job == after.job:
                continue
            in_time = orders.before(end, after.start, gaps.direct[kind][after.kind])
            if in_time == FALSE:
                continue
            follows = variables.boolean()
            for lit in (in_time, after.present, *([before.present] if before else [])):
                engine.add_clause((negation(follows), lit))
            if origin in ranks and place in ranks:
                engine.add_lag(ranks[origin], ranks[place], 1, follows)
            leaving.append(follows)
            arriving[place].append(follows)
            entries.setdefault(after.job, []).append((follows, line.changeover(kind, after.kind)))
        variables.at_most_one(leaving)
    for visit, ways in zip(visits, arriving, strict=True):
        engine.add_clause([negation(visit.present), *ways])
        variables.at_most_one(ways)


def changeover_terms(variables: Variables, lines: list[Line], entries: Entries) -> list[Term]:
    """For each job, a term that is at least the changeover before it."""
    engine, terms = variables.engine, []
    charged = {line.index for line in lines}
    for job, ways in entries.items():
        times = sorted({time for _, time in ways} - {0})
        if not times:
            continue
        term = (engine.new_variable(0, times[-1]), 0)
        options = variables.instance.jobs[job].options
        here = variables.any_of(job, [option.unit in charged for option in options])
        for follows, time in ways:
            engine.add_clause((negation(follows), at_least(term, time)))
        for level in times:
            cheaper = [follows for follows, time in ways if time < level]
            engine.add_clause([at_least(term, level), negation(here), *cheaper])
        terms.append(term)
    return terms

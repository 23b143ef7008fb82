"""The program, in ticks. Numbers in brackets are the paper's equations; its δ is one tick."""

from __future__ import annotations

from itertools import combinations

from csched.encoding.changeovers import unit_gaps
from csched.encoding.instance import NONE, Instance
from csched.model.errors import UnsupportedError
from csched.search.halt import Halt
from csched.search.program import INFINITY, Program

Terms = list[tuple[int, float]]

# Beyond this, a big-M row leaks a whole tick within the solver's tolerance.
_LONGEST = 10**7
_MOST_PAIRS = 200_000


def _obstacle(instance: Instance) -> str | None:
    options = [option for job in instance.jobs for option in job.options]
    features = {
        "continuous flows": any(option.flows for option in options),
        "the term squared_lateness": any(job.squared for job in instance.jobs),
        "real time": instance.real_time,
        "limits on materials or stores": instance.stocks,
        "calendars": any(option.calendar for option in options),
        "a capacity that changes over time": any(
            resource.capacity.lowest < resource.capacity.highest for resource in instance.resources
        ),
        "skip_cost": any(job.optional for job in instance.jobs),
        "the term changeover_time": instance.changeover_time
        and any(unit.changeovers for unit in instance.units),
        f"a horizon of more than {_LONGEST:,} ticks": instance.horizon > _LONGEST,
        f"more than {_MOST_PAIRS:,} pairs of activities": len(instance.jobs) ** 2 > 2 * _MOST_PAIRS,
    }
    return next((name for name, present in features.items() if present), None)


class Formulation:
    """Column 2j is the start of job j, and column 2j + 1 its end."""

    def __init__(self, instance: Instance, worth: float = 1, halt: Halt | None = None) -> None:
        """Each whole unit of the objective counts `worth`."""
        self.instance, self._halt = instance, halt or Halt()
        self.gaps = [unit_gaps(instance, unit) for unit in range(len(instance.units))]
        obstacle = _obstacle(instance)
        for unit, gaps in zip(instance.units, self.gaps, strict=True):
            if not gaps.exact:
                obstacle = obstacle or (
                    f'changeovers that break the triangle inequality, as on unit "{unit.name}"'
                )
        if obstacle:
            raise UnsupportedError(f'the method "milp" cannot model {obstacle}. Use "auto"')
        self.program = Program()
        self.binaries: list[int] = []
        self.allocations: list[list[int]] = []  # the paper's Y, by job and option
        self._worth = worth
        self._order: dict[tuple[int, int], int] = {}  # X
        self._overlap: dict[tuple[int, int], int] = {}  # W
        for index, job in enumerate(instance.jobs):
            self._column(f"start_{index + 1}", min(job.release, instance.horizon), instance.horizon)
            self._column(f"end_{index + 1}", 0, instance.horizon, job.completion)
        for index in range(len(instance.jobs)):
            self._add_job(index)
        self._add_lags()
        self._add_sequencing()
        for resource in range(len(instance.resources)):
            self._add_resource(resource)
        self._add_objective()

    def _column(
        self, name: str, low: float, high: float, cost: int = 0, whole: bool = False
    ) -> int:
        self._halt.check()
        column = self.program.add_column(low, high, cost * self._worth, whole)
        self.program.highs.passColName(column, name)
        return column

    def _binary(self, name: str, cost: int = 0) -> int:
        self.binaries.append(self._column(name, 0, 1, cost, whole=True))
        return self.binaries[-1]

    def _add_job(self, index: int) -> None:
        job, start, end, add = (
            self.instance.jobs[index],
            2 * index,
            2 * index + 1,
            self.program.add_row,
        )
        chosen = [self._binary(f"y_{index + 1}_{k}", o.cost) for k, o in enumerate(job.options)]
        self.allocations.append(chosen)
        pairs = list(zip(chosen, job.options, strict=True))
        add([(y, 1) for y in chosen], 1, 1)  # (1)
        add([(end, 1), (start, -1), *((y, -option.least) for y, option in pairs)], 0)  # (5)
        add([(start, 1), (end, -1), *((y, min(o.most, job.deadline)) for y, o in pairs)], 0)
        releases = []
        for y, option in pairs:
            release = job.release
            if option.unit != NONE:
                gaps = self.gaps[option.unit]
                opening = gaps.direct[-1][gaps.index[job.family, option.setup]]
                release = max(release, self.instance.units[option.unit].ready + opening)
            releases.append((y, -release))
        add([(start, 1), *releases], 0)  # (7)
        add([(end, -1)], -job.deadline)  # (9)

    def _on(self, job: int, units: set[int]) -> list[int]:
        options = self.instance.jobs[job].options
        return [y for y, o in zip(self.allocations[job], options, strict=True) if o.unit in units]

    def _add_lags(self) -> None:
        for source, target, least in (*self.instance.arcs, *self.instance.twin_arcs):
            self.program.add_row([(target, 1), (source, -1)], least)  # (6)
        for first, second, banned in self.instance.routes:
            for unit in {a for a, _ in banned}:
                clash = self._on(first, {unit}) + self._on(
                    second, {b for a, b in banned if a == unit}
                )
                self.program.add_row([(y, -1) for y in clash], -1)  # (2)

    def _x(self, first: int, second: int) -> int:
        """For first < second: 1 if it starts no later."""
        if (first, second) not in self._order:
            self._order[first, second] = self._binary(f"x_{first + 1}_{second + 1}")
        return self._order[first, second]

    def _add_sequencing(self) -> None:
        jobs = self.instance.jobs
        for unit, gaps in enumerate(self.gaps):
            visits: dict[tuple[int, int], list[int]] = {}
            for index, job in enumerate(jobs):
                for y, option in zip(self.allocations[index], job.options, strict=True):
                    if option.unit == unit:
                        visits.setdefault((index, gaps.index[job.family, option.setup]), []).append(
                            y
                        )
            for (a, kind_a), (b, kind_b) in combinations(visits, 2):
                if a == b:
                    continue
                x, both = self._x(a, b), visits[a, kind_a] + visits[b, kind_b]
                for first, second, gap, sign in (
                    (a, b, gaps.direct[kind_a][kind_b], 1),
                    (b, a, gaps.direct[kind_b][kind_a], -1),
                ):
                    big = max(0, jobs[first].deadline + gap - jobs[second].release)
                    row = [(2 * second, 1), (2 * first + 1, -1), (x, -sign * big)]
                    row += [(y, -big) for y in both]
                    self.program.add_row(row, gap - big * (3 if sign > 0 else 2))  # (3), (4)

    def _add_overlap(self, a: int, b: int) -> None:
        jobs, add, x = self.instance.jobs, self.program.add_row, self._x(a, b)
        for first, second in ((a, b), (b, a)):
            w = self._overlap[first, second] = self._binary(f"w_{first + 1}_{second + 1}")
            big = max(0, jobs[first].deadline - jobs[second].release)
            add([(2 * second, 1), (2 * first + 1, -1), (w, big)], 0)  # (13)
        w_ab, w_ba = self._overlap[a, b], self._overlap[b, a]
        add([(w_ba, 1), (x, -1)], 0)  # (15)
        add([(w_ab, 1), (x, 1)], 1)  # (16)
        length_a, length_b = (min(option.least for option in jobs[j].options) for j in (a, b))
        big = self.instance.horizon + 1
        add([(2 * b, 1), (2 * a, -1), (w_ab, length_a), (x, -big)], length_a - big)  # (17)
        add([(2 * a, 1), (2 * b, -1), (w_ba, length_b - 1), (x, big)], length_b)  # (18)

    def _running_at_start(self, other: int, job: int) -> tuple[Terms, int]:
        """Terms and a constant that add up to 1 if `other` runs when `job` starts."""
        if (other, job) not in self._overlap:
            self._add_overlap(min(other, job), max(other, job))
        w = self._overlap[other, job]
        if other < job:
            return [(w, 1), (self._x(other, job), 1)], -1
        return [(w, 1), (self._x(job, other), -1)], 0

    def _add_resource(self, resource: int) -> None:
        jobs, capacity = self.instance.jobs, self.instance.resources[resource].capacity.lowest
        needs = {
            index: demands
            for index, job in enumerate(jobs)
            if any(demands := [dict(option.uses).get(resource, 0) for option in job.options])
        }
        for job, own in needs.items():
            row: Terms = list(zip(self.allocations[job], own, strict=True))
            limit = capacity
            loads: dict[tuple[int, int], int] = {}  # Q: by unit, or by job where it has none
            for other, demands in needs.items():
                if other == job:
                    continue
                running, constant = self._running_at_start(other, job)
                if len(set(demands)) == 1:
                    row += [(column, demands[0] * value) for column, value in running]  # (14)
                    limit -= demands[0] * constant
                    continue
                for y, option, demand in zip(
                    self.allocations[other], jobs[other].options, demands, strict=True
                ):
                    key = (option.unit, other if option.unit == NONE else NONE)
                    if key not in loads:
                        name = f"q_{job + 1}_{resource + 1}_{len(loads) + 1}"
                        loads[key] = self._column(name, 0, INFINITY)
                    terms = [(c, -demand * value) for c, value in (*running, (y, 1))]
                    self.program.add_row(
                        [(loads[key], 1), *terms], demand * (constant - 1)
                    )  # (19), (20)
            row += [(column, 1) for column in loads.values()]
            self.program.add_row(row, -INFINITY, limit)  # (14), (21)

    def _at_least(self, name: str, cost: int, rows: list[tuple[Terms, int]]) -> None:
        """A column of 0 or more with a cost, that is at least each (terms, constant)."""
        if cost:
            column = self._column(name, 0, INFINITY, cost)
            for terms, constant in rows:
                self.program.add_row([(column, 1), *((c, -value) for c, value in terms)], constant)

    def _add_objective(self) -> None:
        """(8), (10) and (22) to (25)."""
        instance = self.instance
        ends: list[Terms] = [[(2 * index + 1, 1)] for index in range(len(instance.jobs))]
        self._at_least("makespan", instance.makespan, [(end, 0) for end in ends])
        late = []
        for index, job in enumerate(instance.jobs):
            if job.due is not None:
                late.append((ends[index], -job.due))
                self._at_least(f"tardy_{index + 1}", job.tardiness, late[-1:])
                self._at_least(
                    f"early_{index + 1}", job.earliness, [([(2 * index + 1, -1)], job.due)]
                )
        self._at_least("max_tardiness", instance.max_tardiness, late)
        for number, (source, target, least, weight) in enumerate(instance.waits, start=1):
            self._at_least(f"wait_{number}", weight, [([(target, 1), (source, -1)], -least)])

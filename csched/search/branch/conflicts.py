"""Finds what is wrong with a node's times, earliest first, and the branches that deal with it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from csched.encoding.instance import NONE
from csched.search.branch import flows, sequencing
from csched.search.branch.alternative import Alternative
from csched.search.branch.bounds import needs_program
from csched.search.branch.breaks import around_breaks
from csched.search.branch.node import OPEN, Node
from csched.search.disjunctions import (
    Changes,
    Conflict,
    Precedence,
    changes_of,
    floors,
    overload,
    shortage,
    users_of,
)

Finding = tuple[int, list[Alternative]]  # (time, branches)


class Detector:
    def __init__(self, node: Node, fine: int) -> None:
        self.node, self.instance, self.fine = node, node.instance, fine
        jobs = self.instance.jobs
        self._by_program = needs_program(self.instance)
        self._ramped = self.instance.ramped
        self._twin_before = {b: a for group in self.instance.twins for a, b in pairwise(group)}
        # By job and sign, (stock, event, amount) at their best over all options.
        self._hopes = [
            {sign: self._best_changes(j, sign) for sign in (1, -1)} for j in range(len(jobs))
        ]
        self._changes = [
            [list(changes_of(j, o)) for o in job.options] for j, job in enumerate(jobs)
        ]

    def _best_changes(self, index: int, sign: int) -> list[tuple[int, int, int]]:
        job = self.instance.jobs[index]
        tables = [{change[:2]: change[2] for change in changes_of(index, o)} for o in job.options]
        tables += [{}] * job.optional
        keys = {key: None for table in tables for key in table}
        best = {key: sign * max(sign * table.get(key, 0) for table in tables) for key in keys}
        return [(*key, amount) for key, amount in best.items() if amount]

    def branches(self, times: Sequence[int]) -> list[Alternative] | None:
        """None if the times are a schedule."""
        node = self.node
        open_jobs = [job for job, choice in enumerate(node.choices) if choice == OPEN]
        first_open = min(open_jobs, key=lambda job: times[2 * job], default=None)
        if first_open is not None and self._ramped:
            return self._options(first_open)
        lines = list(enumerate(sequencing.jobs_by_unit(node)))
        if first_open is None and self.instance.changeover_time:
            for unit, jobs in lines:
                if self.instance.units[unit].changeovers and len(node.sequences[unit]) < len(jobs):
                    return sequencing.successors(node, unit, jobs)
        found = min(
            self._findings(lines, times),
            key=lambda finding: (min(len(finding[1]), 2), finding[0], len(finding[1])),
            default=None,
        )
        if first_open is not None and (
            found is None or (len(found[1]) > 1 and times[2 * first_open] <= found[0])
        ):
            return self._options(first_open)
        if found is not None:
            return found[1]
        for unit, jobs in lines:
            if sequencing.needs_sequence(node, unit, jobs, times, self.fine):
                return sequencing.successors(node, unit, jobs)
        return None

    def _options(self, index: int) -> list[Alternative]:
        node, job = self.node, self.instance.jobs[index]
        skip = [Alternative(choice=(index, NONE))] * job.optional
        twin = self._twin_before.get(index)
        if twin is not None and node.choices[twin] == NONE:
            return skip
        banned = set()
        for first, second, pairs in self.instance.routes:
            if first == index == second:
                banned |= {a for a, b in pairs if a == b}
            elif first == index and (other := node.options[second]):
                banned |= {a for a, b in pairs if b == other.unit}
            elif second == index and (other := node.options[first]):
                banned |= {b for a, b in pairs if a == other.unit}
        allowed = [k for k, option in enumerate(job.options) if option.unit not in banned]
        return [Alternative(choice=(index, choice)) for choice in allowed] + skip

    def _findings(
        self, lines: list[tuple[int, list[int]]], times: Sequence[int]
    ) -> Iterator[Finding]:
        node, fine = self.node, self.fine
        conflicts = [sequencing.clash(node, unit, jobs, times, fine) for unit, jobs in lines]
        for resource, users in zip(
            self.instance.resources, users_of(self.instance, node.options), strict=True
        ):
            conflicts.append(overload(resource, users, times, fine))
        if self.instance.stocks:
            conflicts += self._instant_shortages(times)
        for conflict in filter(None, conflicts):
            yield conflict.time, [Alternative((remedy,)) for remedy in self._remedies(conflict)]
        if self._ramped:
            yield from self._ramp_shortages(times)
        for job, option in enumerate(node.options if self._by_program else ()):
            if option is not None and option.calendar is not None:
                alternatives = around_breaks(job, option, times, fine)
                if alternatives is not None:
                    yield times[2 * job], alternatives

    def _remedies(self, conflict: Conflict) -> list[Precedence]:
        """A linear program cannot take "one of these sources", so there each is a branch."""
        if not self._by_program:
            return conflict.remedies
        return [Precedence((s,), target) for sources, target in conflict.remedies for s in sources]

    def _instant_shortages(self, times: Sequence[int]) -> Iterator[Conflict | None]:
        stocks = self.instance.stocks
        for sign in (1, -1):
            changes: list[Changes] = [[] for _ in stocks]
            for job, choice in enumerate(self.node.choices):
                if choice != NONE:
                    own = self._hopes[job][sign] if choice == OPEN else self._changes[job][choice]
                    for key, event, amount in own:
                        changes[key].append((event, sign * amount))
            for index, stock in enumerate(stocks):
                for side, floor in floors(stock):
                    if side == sign and index not in self._ramped:
                        yield shortage(changes[index], floor, times)

    def _ramp_shortages(self, times: Sequence[int]) -> Iterator[Finding]:
        for index in self._ramped:
            for sign, floor in floors(self.instance.stocks[index]):
                if found := flows.ramp_shortage(self.node, index, sign, floor, times, self.fine):
                    yield found

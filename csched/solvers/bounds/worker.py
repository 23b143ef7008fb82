"""The worker that raises the bound by relaxations, one for each part of the objective."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from csched.ir.kinds import Kind
from csched.runtime.incumbent import Incumbent
from csched.solvers.bounds import ends
from csched.solvers.bounds.heads_tails import preemptive_bound, tails
from csched.solvers.bounds.simple import TermBounds, earliest_times, simple_bounds, sure_intervals
from csched.solvers.local.job_list import JobListSearch
from csched.solvers.local.prepared import PreparedInstance

if TYPE_CHECKING:
    from csched.solvers.bounds.circuits import Circuit

_SLICE = 500_000
_READING = 3000  # steps for one pass over an interval in Python
_LARGEST_CAP = 2**39
_ON_CREDIT, _NEAR = 40_000_000, 0.12
_NOTABLE = 0.02  # of the gap


class Relaxations:
    """The relaxations of one instance, which take steps in turn until each has done its best."""

    def __init__(
        self, prepared: PreparedInstance, incumbent: Incumbent, by_sets: bool = False
    ) -> None:
        """`by_sets` takes the feasible sets in place of the others. Raises `RefusedError`."""
        self._by_sets = by_sets
        self._prepared, self._instance, self._incumbent = prepared, prepared.instance, incumbent
        self._earliest = earliest_times(prepared.instance)
        self._bounds = TermBounds(0, 0, 0)
        self._searches = [self._begin(self._earliest)] if self._earliest is not None else []
        self.effort = self._useful = 0
        self._noted = -math.inf  # the bound at that effort

    @property
    def is_promising(self) -> bool:
        """While a proof is near."""
        best = self._incumbent.best
        return best is not None and self._room() <= _NEAR * abs(best.value)

    @property
    def proves(self) -> bool:
        """For as long as the bound rises in proportion to the effort."""
        return self.effort < 2 * self._useful + _ON_CREDIT

    def step(self) -> bool:
        if not self._searches:
            return False
        search = self._searches.pop(0)
        if next(search, False) is None:
            self._searches.append(search)
        self._incumbent.raise_bound(total := self._bounds.total(self._instance))
        if total - self._noted >= _NOTABLE * self._room():
            self._noted, self._useful = total, self.effort
        return True

    def _room(self) -> float:
        """By how much the parts can rise in all, before the incumbent is proved."""
        return self._incumbent.cutoff + 1 - self._bounds.total(self._instance)

    def _begin(self, earliest: list[int]) -> Iterator[None]:
        instance, sure = self._instance, sure_intervals(self._instance)
        self._bounds = bounds = simple_bounds(instance, earliest)
        self.effort += 3 * _READING * instance.size
        yield
        if instance.max_tardiness:
            dated = {j: -due for j in sure if (due := instance.intervals[j].due) is not None}
            found = preemptive_bound(instance, earliest, tails(instance, dated))
            bounds.max_tardiness = max(bounds.max_tardiness, found)
            yield
        if ends.has_sums(instance) and not self._by_sets:
            self._searches.append(self._on_ends(earliest))
        if instance.makespan:
            after = tails(instance, dict.fromkeys(sure, 0))
            bounds.makespan = max(bounds.makespan, preemptive_bound(instance, earliest, after))
            self.effort += 3 * _READING * instance.size
            yield
            if self._by_sets:
                yield from self._on_sets(earliest, after)
                return
            has_maxima = any(least <= 0 and target & 1 for _, target, least in instance.arcs)
            if instance.machines and (Kind.TRANSITION in instance.kinds or has_maxima):
                from csched.solvers.bounds.circuits import makespan_circuits

                for circuit in makespan_circuits(instance, earliest, after):
                    self._searches.append(self._on_makespan(circuit))
                    yield
        if Kind.TRANSITION_COST in instance.kinds:
            from csched.solvers.bounds.circuits import cost_circuits

            for circuit in cost_circuits(instance):
                self._searches.append(self._on_transitions(circuit))
                yield

    def _on_ends(self, earliest: list[int]) -> Iterator[None]:
        while (best := self._incumbent.best) is None:
            self.effort += _SLICE  # it needs a value to aim at, and leaves the time to others
            yield
        dates = [own.due for own in self._instance.intervals if own.earliness and own.due]
        span = min(self._instance.horizon, max([*best.times, *dates], default=0) * 9 // 8 + 1)
        relaxation = ends.relaxation_of(self._prepared, earliest, span)
        bounds, counted, goes_on = self._bounds, 0, relaxation is not None
        while relaxation is not None and goes_on:
            yield
            goes_on = relaxation.search(_SLICE, bounds.intervals + self._room())
            self.effort, counted = self.effort + relaxation.work - counted, relaxation.work
            if relaxation.bound > bounds.intervals:
                bounds.intervals = math.ceil(relaxation.bound)

    def _on_sets(self, earliest: list[int], after: Mapping[int, int]) -> Iterator[None]:
        from csched.solvers.bounds.feasible_sets import FeasibleSets

        sets, before = (
            FeasibleSets(self._instance, earliest, after, self._bounds.makespan),
            self.effort,
        )
        for _ in sets.search():
            self.effort = self._useful = before + sets.effort  # it has its own limit
            yield
        self._bounds.makespan = sets.bound

    def _lengths(self, circuit: Circuit, cap: float) -> Iterator[int]:
        """Ever higher bounds on its tours, up to the cap. The best tours are tried as a list."""
        from csched.solvers.bounds.tours import Tours

        tours = Tours(circuit.costs, circuit.tours, int(max(0, min(cap, _LARGEST_CAP))))
        self.effort += _READING * circuit.costs.size // 30
        counted, tried, search, goes_on = 0, None, tours.search(), True
        while goes_on:
            goes_on = next(search, False) is None
            self.effort, counted = self.effort + tours.effort - counted, tours.effort
            if tours.best is not None and tours.best is not tried:
                order = [j for node in tours.best for j in circuit.members[node - 1]]
                JobListSearch(self._prepared, self._incumbent, 0).offer_in_order(order)
                tried = tours.best
            yield tours.bound

    def _on_transitions(self, circuit: Circuit) -> Iterator[None]:
        counted = 0
        for length in self._lengths(circuit, self._room()):
            self._bounds.transitions += length - counted
            counted = length
            yield

    def _on_makespan(self, circuit: Circuit) -> Iterator[None]:
        bounds, instance = self._bounds, self._instance
        most = min(instance.horizon + 1, bounds.makespan + self._room() / instance.makespan + 1)
        for length in self._lengths(circuit, (most - circuit.tail) * circuit.tours - circuit.work):
            shared = -(-(circuit.work + length) // circuit.tours)
            bounds.makespan = max(bounds.makespan, circuit.tail + shared)
            yield

"""What the search on a plant tells its caller: in the file's units, and checked in those."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

from csched.checking.placed import Verdict
from csched.checking.plans import judge_plan
from csched.model.frozen import FrozenMap
from csched.model.numbers import Number, plain
from csched.model.plan import Plan
from csched.model.plant import Plant
from csched.model.plant_records import PROFIT
from csched.planning.publish import tidy
from csched.planning.scaling.plans import scaled_plan, shifted
from csched.planning.scaling.scales import scales_for
from csched.planning.search import Checked
from csched.runtime.faults import without_its_bound
from csched.runtime.incumbent import Incumbent


class SearchedPlant:
    """The `plant` that the methods work on: the given one, or the same in handier units."""

    def __init__(self, plant: Plant) -> None:
        self._given = self.plant = plant
        self.scales = scales_for(plant)
        self.is_scaled = self.scales.change_anything
        # The last plans that were judged in the file's units, so that the result needs no check.
        self._judged: deque[tuple[Plan, Plan, Verdict]] = deque(maxlen=4)
        if self.is_scaled:
            from csched.planning.scaling.plants import scaled_plant

            self.plant = scaled_plant(plant, self.scales)

    def as_searched(self, plan: Plan) -> Plan:
        return scaled_plan(self._given, plan, self.scales, 1) if self.is_scaled else plan

    def fits_the_file(self, plan: Plan) -> bool:
        """What is within the tolerance in the searched units need not be in the file's."""
        return not self._in_file_units(plan)[1].violations

    def _in_file_units(self, plan: Plan) -> tuple[Plan, Verdict]:
        for searched, own, verdict in self._judged.copy():
            if searched is plan:
                return own, verdict
        own = scaled_plan(self._given, plan, self.scales, -1)
        verdict = judge_plan(self._given, own)
        self._judged.append((plan, own, verdict))
        return own, verdict

    def value(self, searched: float) -> float | None:
        if not math.isfinite(searched):
            return None
        signed = 0 - searched if PROFIT in self._given.objective else searched
        return shifted(tidy(signed), -self.scales.objective)

    def _shown(self, value: Number) -> float:
        if self.is_scaled and value.denominator > 1:
            return float(f"{float(value):.12g}")
        return tidy(plain(value))

    def plan(
        self, incumbent: Incumbent[Checked], reasons: list[str], method: str, seconds: float
    ) -> Plan:
        best, bound = incumbent.best, self.value(incumbent.bound)
        if best is None:
            return Plan(
                status="infeasible" if incumbent.proved else "unknown", objective=None, bound=bound,
                terms=FrozenMap(), seconds=seconds, method=method, activities=(),
                reasons=tuple(reasons),
            )  # fmt: skip
        plan, verdict = best.plan, best.verdict
        if self.is_scaled:
            plan, verdict = self._in_file_units(plan)
        objective = self._shown(verdict.objective)
        plan = replace(
            plan,
            status="optimal" if incumbent.proved else "feasible",
            objective=objective,
            bound=objective if incumbent.proved else bound,
            terms=FrozenMap({term: self._shown(value) for term, value in verdict.terms.items()}),
            seconds=seconds,
            method=method,
            notes=verdict.notes,
        )
        is_contradicted = incumbent.bound > best.value + 1e-4 + 1e-6 * abs(best.value)
        return without_its_bound(plan, bound) if is_contradicted else plan

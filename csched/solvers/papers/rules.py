"""The priority-rule method: passes of schedule generation, each with other priorities."""

from __future__ import annotations

from csched._core.construct.rules import Rules
from csched.ir.instance import Instance
from csched.ir.kinds import ON_TICKS, Kind
from csched.runtime.incumbent import Incumbent
from csched.solvers.bounds import simple
from csched.solvers.local.prepared import PreparedInstance
from csched.solvers.local.priorities import network_of

SLICE = 300_000
SERVES = ON_TICKS | {Kind.TARDY_TERM}


def prepare(instance: Instance, incumbent: Incumbent) -> PreparedInstance:
    """Posts the simple bound too. On dense lags each part takes as long as a stop may wait."""
    incumbent.halt.check()
    if instance.kinds <= simple.HOLDS_FOR:
        incumbent.raise_bound(simple.simple_bound(instance))
    incumbent.halt.check()
    prepared = PreparedInstance(instance)
    incumbent.halt.check()
    return prepared


def make_rules(prepared: PreparedInstance, seed: int) -> Rules | None:
    if not prepared.instance.kinds <= SERVES:
        return None
    routes = [
        route
        for first, second, banned in prepared.instance.routes
        for a, b in banned
        for route in ((first, second, a, b), (second, first, b, a))
    ]
    ranks = prepared.priorities
    network = ranks and network_of(prepared.instance, prepared.instance.arcs)
    if not (ranks and network):
        return None
    urgencies = ranks.components, ranks.latest, ranks.precedences
    return Rules(prepared.flat, seed, network, *urgencies, routes)


class RulesWorker:
    """The worker of `rules`: one pass of schedule generation after another."""

    def __init__(self, prepared: PreparedInstance, incumbent: Incumbent, seed: int) -> None:
        self._prepared, self._incumbent = prepared, incumbent
        self._rules = make_rules(prepared, seed)

    @property
    def effort(self) -> int:
        return self._rules.work if self._rules else 0

    @property
    def passes(self) -> int:
        return self._rules.passes if self._rules else 0

    def step(self) -> bool:
        rules, incumbent = self._rules, self._incumbent
        if (
            rules
            and rules.search(SLICE, incumbent.best is None)
            and rules.best_value <= incumbent.cutoff
        ):
            incumbent.offer(self._prepared.read(rules))
        return rules is not None

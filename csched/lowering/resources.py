"""Resources become cumulatives, with amounts scaled to whole numbers."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import compress
from operator import itemgetter

from csched._core.steps import Steps
from csched.ir.records import LARGEST_SUM, Cumulative, Machine
from csched.lowering._loops import amounts_of, totals_of
from csched.lowering.calendars import calendar_keys
from csched.lowering.capacities import Share, User, shares_of
from csched.lowering.core import Core
from csched.lowering.weights import use_scale
from csched.model.calendars import names_in
from csched.model.errors import InputError
from csched.model.numbers import Number

_LEVEL = itemgetter(1)


def too_large(what: str) -> InputError:
    return InputError(
        f"{what}: its amounts, counted in their smallest decimal, add up to more than 64 bits "
        "hold. Round them, or use a larger unit"
    )


def lower_resources(core: Core) -> None:
    """A resource that could carry all its users at once is left out."""
    problem, ticks = core.problem, core.ticks
    totals = totals_of(problem.resources, problem.activities.values(), ("uses",))
    crewed = _crewed(core) if problem.units else []
    for _, uses in crewed:
        totals |= {name: totals[name] + amount for name, amount in uses.items()}
    cumulatives: list[Cumulative] = []
    core.instance.cumulatives = cumulatives
    shares: dict[int, Share] = {}  # by cumulative, where a calendar or pauses bear on it
    places: dict[str, list[tuple[int, int]]] = {}  # the index, and whole units to one of the file
    for name, resource in problem.resources.items():
        total, places[name] = totals[name], []
        if not (resource.capacity and total):
            continue
        if min(map(_LEVEL, resource.capacity)) >= total and not resource.calendar:
            continue
        # A sum is a Fraction, even a whole one, as soon as one of its parts is.
        scale = 1 if isinstance(total, int) else use_scale(problem, name)
        if total * scale > LARGEST_SUM:
            raise too_large(f'resource "{name}"')
        times, levels = [], []
        for time, level in resource.capacity:
            times.append(int(time * ticks))
            levels.append(int(min(level, total) * scale))
        period = int((resource.period or 0) * ticks) if len(times) > 1 else 0
        capacities = [Steps(times, levels, period)]
        if resource.calendar or resource.released_in_breaks:
            own = _shares(core, name, capacities[0], int(total * scale))
            shares.update(enumerate(own, len(cumulatives)))
            capacities = [share.capacity for share in own]
        for capacity in capacities:
            places[name].append((len(cumulatives), scale))
            cumulatives.append(Cumulative(capacity))
    core.cite("cumulatives", ((k, ("resources", n)) for n in places for k, _ in places[n]))
    pulses = amounts_of(core.modes, "uses", places)
    if shares and any(share.paused for share in shares.values()):
        pulses = [
            tuple(pulse for pulse in own if pulse[0] not in shares or shares[pulse[0]].binds(user))
            for own, user in zip(pulses, _users(core), strict=True)
        ]
    core.instance.mode_table.write("pulses", pulses)
    for machine, uses in crewed:
        own_places = ((k, n, scale) for n in uses for k, scale in places[n])
        machine.transition_pulses = tuple((k, int(uses[n] * scale)) for k, n, scale in own_places)
    _split_at_zero_length(core)


def _crewed(core: Core) -> list[tuple[Machine, Mapping[str, Number]]]:
    """The machines whose changeovers use resources, with those uses."""
    pairs = zip(core.instance.machines, core.problem.units.values(), strict=True)
    return [(m, u.changeover_uses) for m, u in pairs if m.places_transitions and u.changeover_uses]


def _users(core: Core) -> list[User]:
    keys = zip(core.modes, calendar_keys(core), strict=True)
    return [(core.calendars.of(*names), mode.interruptible) for mode, names in keys]


def _shares(core: Core, name: str, capacity: Steps, total: int) -> list[Share]:
    resource, row = core.problem.resources[name], len(core.instance.cumulatives)
    core.cite("capacity", ((row, ("calendars", own)) for own in names_in(resource.calendar)))
    users = zip(core.modes, _users(core) if resource.released_in_breaks else (), strict=False)
    releasing = dict.fromkeys(user for mode, user in users if name in mode.uses)
    for machine, uses in _crewed(core) if resource.released_in_breaks else ():
        releasing |= {(machine.transition_calendar, False): None} if name in uses else {}
    calendar = core.calendars.of(resource.calendar)
    return shares_of(name, capacity, calendar, releasing, total, core.instance.horizon)


def _split_at_zero_length(core: Core) -> None:
    """At zero length an activity uses nothing. If it may be longer, that is another mode."""
    table = core.instance.mode_table
    if all(compress(table["least"], table["pulses"])):
        return
    rows = zip(table["least"], table["most"], table["pulses"], strict=True)
    twice = [row for row, (least, most, own) in enumerate(rows) if own and most and not least]
    core.take_modes(taken := sorted([*range(table.size), *twice]))
    table = core.instance.mode_table
    leasts, mosts, pulses = table["least"], table["most"], table["pulses"]
    for row, before in enumerate([-1, *taken[:-1]]):
        if taken[row] == before:
            leasts[row] = 0 if core.instance.real_time else 1
        elif pulses[row] and not leasts[row]:
            mosts[row], pulses[row] = 0, ()
    table["least"] = leasts
    table.write("pulses", pulses)

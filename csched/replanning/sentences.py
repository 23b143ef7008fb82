"""A rule in the file's own words."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from csched.checking.placed import limits
from csched.ir.records import Origin
from csched.model.calendars import Breaks, names_in
from csched.model.clock import SECONDS
from csched.model.numbers import Number, magnitude, show
from csched.model.plant import Plant
from csched.model.plant_records import TaskMode
from csched.model.problem import Problem
from csched.model.records import Activity, Cleaning, Lag
from csched.replanning.rules import Rule, members
from csched.report.wording import Wording

_MOST_LISTED = 12

# What to say in the place of a rule.
Words = dict[Origin, str]


def listed(parts: Iterable[str], word: str = "and", most: int = _MOST_LISTED) -> str:
    items = list(parts)
    if len(items) > most:
        items[most - 1 :] = [f"{len(items) - most + 1} more"]
    return f" {word} ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def _number(value: Number | None) -> str:
    return show(value or 0)


def moment(problem: Problem | Plant, time: Number | float | None) -> str:
    """A date, if the file has a `start`."""
    return show(time or 0) if problem.start is None else Wording(problem).moment(time or 0)


def _named(activity: Activity) -> str:
    return activity.name if activity.count is None else f"{activity.count} x {activity.name}"


def _activity(problem: Problem, name: str) -> str:
    """With its duration."""
    activity = problem.activities.get(name) or problem.activities[name.rpartition("#")[0]]
    lengths = listed(dict.fromkeys(limits(mode.least, mode.most) for mode in activity.modes), "or")
    holds = [mode.hold for mode in activity.modes]
    text = f"{lengths} {problem.time_unit}"
    if None not in holds and (longest := max(hold or 0 for hold in holds)):
        text += f", and a hold of {show(longest)} {problem.time_unit}"
    return f"{_named(activity) if activity.name == name else name} ({text})"


def _lag(problem: Problem, kind: str, lag: Lag) -> str:
    source, target = _activity(problem, lag.source), _activity(problem, lag.target)
    first, second = lag.type.split("-")
    if kind == "piped":
        return f"{source} must be piped to {target}"
    if kind == "same_unit":
        where = "one unit" if lag.same_unit else "different units"
        return f"{source} and {target} must run on {where}"
    time = (lag.min if kind == "min" else lag.max) or 0
    amount = f"{show(magnitude(time))} {problem.time_unit}"
    if kind == "min" and not time:
        return f"{source} must {first} before {target} {second}s"
    if not time:
        return f"{target} must {second} by the time that {source} {first}s"
    limit = "at least" if (kind == "min") == (time > 0) else "at most"
    side = "after" if time > 0 else "before"
    return f"{target} must {second} {limit} {amount} {side} {source} {first}s"


def _movers(problem: Problem | Plant, materials: Iterable[str]) -> str:
    """Who gives and takes some materials."""
    if isinstance(problem, Plant):
        return ""
    parts = []
    for activity in problem.activities.values():
        for key in ("produces", "fills", "consumes", "drains"):
            for material in materials:
                amounts = (getattr(mode, key).get(material) for mode in activity.modes)
                if shown := listed(dict.fromkeys(map(show, filter(None, amounts))), "or"):
                    parts.append(f"{_named(activity)} {key} {shown}")
    return f", while {listed(parts)}" if parts else ""


def _resource(problem: Problem | Plant, rule: Rule, name: str) -> str:
    steps = problem.resources[name].capacity
    levels = (f"{show(level)} from {show(time)}" for time, level in steps)
    text = f"{name} has the capacity {listed(levels) if len(steps) > 1 else show(steps[0][1])}"
    if calendars := names_in(problem.resources[name].calendar):
        text += f" outside the breaks of {listed(calendars)}"
    if isinstance(problem, Plant):
        return text
    users = []
    for user in members(problem, rule):
        uses = dict.fromkeys(show(m.uses.get(name, 0)) for m in problem.activities[user].modes)
        users.append(f"{_activity(problem, user)} uses {listed(uses, 'or')}")
    return f"{text}, and {listed(users)}" if users else text


def _spans(problem: Problem | Plant, breaks: Breaks, period: Number | None = None) -> str:
    """Those that recur each week or day are given without their dates."""
    days = float(period or 0) * SECONDS[problem.time_unit] / SECONDS["d"] if problem.start else 0

    def when(time: Number) -> str:
        words = moment(problem, time).split()
        if len(words) == 3 and days in (1, 7):
            words = words[2:] if days == 1 else words[::2]
        return " ".join(words)

    every = {1.0: "day", 7.0: "week"}.get(days) or f"{_number(period)} {problem.time_unit}"
    spans = listed(f"from {when(low)} to {when(high)}" for low, high in breaks)
    return f"{spans}, every {every}" if period else spans


def _calendar(problem: Problem | Plant, rule: Rule, name: str) -> str:
    calendar = problem.calendars[name]
    breaks = _spans(problem, calendar.breaks, calendar.period)
    parts = [f"a break {breaks}"] if calendar.breaks else []
    parts += [f"the shifts {listed(calendar.shifts.shifts)}"] if calendar.shifts else []
    parts += [f"a holiday {_spans(problem, calendar.holidays)}"] if calendar.holidays else []
    users = (
        [_activity(problem, n) for n in members(problem, rule)]
        if isinstance(problem, Problem)
        else []
    )
    scope = f", and holds for {listed(users)}" if users else ""
    return f"the calendar {name} has {', and '.join(parts)}{scope}"


def _cleaning(name: str, cleaning: Cleaning, unit: str) -> str:
    count, time = cleaning.every_batches, cleaning.every_time
    batches = f"{count} {'batch' if count == 1 else 'batches'}" if count else ""
    due = listed(filter(None, (batches, f"{show(time)} {unit}" if time else "")), "or")
    text = f"{name} needs a cleaning of {show(cleaning.duration)} {unit} after at most {due}"
    if cleaning._since is not None:
        text += f", and has not had one since {show(cleaning._since)}"
    return text


def _by_its_key(problem: Problem | Plant, section: str, name: str, key: str) -> str:
    """For a rule that needs no sentence of its own."""
    record = getattr(problem, section)[name]
    owner = f"the {record.declared.kind} {name}"
    if isinstance(problem, Problem) and section == "activities":
        owner = _activity(problem, name)
    holders = [record] if key in record.declared.keys else record.modes
    keys = [(holder, holder.declared.keys[key]) for holder in holders]
    values = (own.value.write(own.get(holder)) for holder, own in keys if own.is_set(holder))
    shown = (show(value) if isinstance(value, float) else str(value) for value in values)
    return f"{owner} has {key}: {listed(dict.fromkeys(shown), 'or')}"


def _shared(problem: Problem | Plant, rule: Rule) -> str | None:
    unit = problem.time_unit
    match rule.origin:
        case ("horizon",):
            return f"everything must end by the horizon {moment(problem, problem.horizon)}"
        case ("swaps",):
            return "units may not hand their batches to one another in a circle (swaps: false)"
        case ("calendars", str(name)):
            return _calendar(problem, rule, name)
        case ("resources", str(name)):
            return _resource(problem, rule, name)
        case ("stores", str(name), "max"):
            store = problem.stores[name]
            text = f"the store {name} holds at most {_number(store.max)} of {listed(store.holds)}"
            return text + _movers(problem, store.holds)
        case ("materials", str(name), "min" | "max" as key):
            material = problem.materials[name]
            limit = "fall below" if key == "min" else "exceed"
            text = f"the stock of {name} starts at {_number(material.initial)} and may not {limit}"
            return f"{text} {_number(getattr(material, key))}{_movers(problem, [name])}"
        case ("units", str(name), "changeovers"):
            rows = problem.units[name].changeovers.items()
            pairs = [(a, b, entry.time) for a, row in rows for b, entry in row.items()]
            times = listed(f"{show(time)} {unit} from {a} to {b}" for a, b, time in pairs if time)
            bans = listed(f"from {a} to {b}" for a, b, time in pairs if time is None)
            parts = (times and f"take {times}", bans and f"are forbidden {bans}")
            return f"changeovers on {name} {', and '.join(filter(None, parts))}"
        case ("units", str(name), "transfer_times"):
            ways = problem.units[name].transfer_times.items()
            times = listed(f"{show(time)} {unit} to {other}" for other, time in ways if time)
            return f"transfers from {name} take {times}"
        case ("units", str(name), "changeover_uses"):
            uses = problem.units[name].changeover_uses.items()
            return f"a changeover on {name} uses {listed(f'{show(n)} of {r}' for r, n in uses)}"
        case ("units", str(name), "changeover_calendar"):
            calendars = listed(names_in(problem.units[name].changeover_calendar))
            return f"no changeover on {name} may overlap a break of {calendars}"
        case ("units", str(name), "cleaning") if cleaning := problem.units[name].cleaning:
            return _cleaning(name, cleaning, unit)
        case ("units", str(name), "setup"):
            return f"{name} needs a setup of {show(problem.units[name].setup)} {unit}"
        case ("units", str(name), "ready"):
            return f"{name} is not ready before {moment(problem, problem.units[name].ready)}"
        case ("activities" | "orders" as section, str(name), "release" | "deadline" as key):
            time = getattr(getattr(problem, section)[name], key)
            owner = (
                _activity(problem, name) if isinstance(problem, Problem) else f"the order {name}"
            )
            return f"{owner} has the {key} {moment(problem, time)}"
    return None


def _of_problem(problem: Problem, rule: Rule) -> str | None:
    match rule.origin:
        case ("lags", int(number), str(key)):
            return _lag(problem, key, problem.lags[number])
        case ("units", str(name)):
            users = listed(_activity(problem, user) for user in members(problem, rule))
            load = problem.units[name].load
            what = f"load (of one family, up to the size {show(load)})" if load else "activity"
            return f"the unit {name} runs one {what} at a time, and is there for {users}"
        case ("activities", str(name), "setup"):
            setups = dict.fromkeys(show(m.setup) for m in problem.activities[name].modes if m.setup)
            return f"{name} needs a setup of {listed(setups, 'or')} {problem.time_unit}"
    return None


def _pace(mode: TaskMode, unit: str) -> str:
    if mode.rate is not None:
        return "any rate" if mode.rate[1] is None else f"up to {show(mode.rate[1])} per {unit}"
    fixed, rate, most = mode.duration[0], mode.duration_per_amount, mode.batch[1]
    if most is None:
        return f"{show(fixed)} {unit}{f', and {show(rate)} {unit} per amount' if rate else ''}"
    return f"up to {show(most)} in {show(fixed + rate * most)} {unit}"


def _paces(plant: Plant, unit: str) -> str:
    """How fast the unit does its tasks. Those that are as fast stand together."""
    by_pace: dict[str, dict[str, None]] = defaultdict(dict)
    for task in plant.tasks.values():
        for mode in (mode for mode in task.modes if unit in mode.units):
            by_pace[_pace(mode, plant.time_unit)][task.name] = None
    return listed(f"{pace} for {listed(names, 'or', 4)}" for pace, names in by_pace.items())


def age_limit(plant: Plant, materials: list[str], key: str) -> str:
    """For materials that have the same shelf life, or the same quarantine."""
    time = f"{show(getattr(plant.materials[materials[0]], key))} {plant.time_unit}"
    verb = "has" if len(materials) == 1 else "have"
    return f"{listed(materials)} {verb} a {key.replace('_', ' ')} of {time}"


def _of_plant(plant: Plant, rule: Rule) -> str | None:
    match rule.origin:
        case ("orders", str(name)):
            order = plant.orders[name]
            return f"the order {name} asks for {show(order.amount)} of {order.material}"
        case ("receipts", str(name), "time"):
            lot = plant.receipts[name]
            goods = f"{show(lot.amount)} of {lot.material}"
            return f"the receipt {name}, {goods}, arrives only at {moment(plant, lot.time)}"
        case ("maintenance", str(name)):
            job = plant.maintenance[name]
            length = f"{show(job.duration)} {plant.time_unit}, at a time {limits(*job.window)}"
            return f"the maintenance {name} stops {job.unit} for {length}"
        case ("units", str(name)):
            return f"the unit {name} runs one batch at a time: {_paces(plant, name)}"
        case ("materials", str(name), "initial"):
            return f"the stock of {name} starts at {_number(plant.materials[name].initial)}"
        case ("vessels", str(name), "capacity"):
            return f"the vessel {name} holds at most {_number(plant.vessels[name].capacity)}"
        case ("materials", name, "mixing" | "splitting" as key):
            return f"lots of {name} may not {'mix' if key == 'mixing' else 'be split'}"
        case ("materials", str(name), "shelf_life" | "quarantine" as key):
            return age_limit(plant, [name], key)
    return None


def sentence(problem: Problem | Plant, rule: Rule) -> str:
    own = _of_plant(problem, rule) if isinstance(problem, Plant) else _of_problem(problem, rule)
    return own or _shared(problem, rule) or _by_its_key(problem, *map(str, rule.origin))


def has_started(name: str, start: Number | float, end: Number | float) -> str:
    return f"{name} has started, and runs from {show(start)} to {show(end)}"


def nothing_before(now: Number) -> str:
    return f"nothing more can start before {show(now)}"

"""The format's rules once more, tick by tick on the raw data, with no code of csched.

For problems from `problem_data.problems`. A placement is (mode, unit, start, end, leaves), or
None. A changeover is (unit, the activity that it precedes, start, end).
"""

import math
from functools import cache
from itertools import groupby, pairwise, permutations, product

EVENTS = {"start": 2, "end": 3, "leave": 4}  # their places in a placement


def in_break(data, calendars, time):
    """`calendars` has what the keys name: nothing, a name, or a list of names."""
    names = [name for own in calendars if own for name in ([own] if isinstance(own, str) else own)]
    for calendar in (data["calendars"][name] for name in names):
        period, cell = calendar.get("period"), math.floor(time)
        moments = range(cell, -1, -period) if period else [cell]
        if any(a <= moment < b for a, b in calendar["breaks"] for moment in moments):
            return True
        if any(a <= cell < b for a, b in calendar.get("holidays", ())):
            return True
    return False


def calendars_of(data, mode, unit):
    return mode.get("calendar"), data["units"].get(unit, {}).get("calendar")


def capacity(data, name, time):
    resource = data["resources"][name]
    if isinstance(resource, int):
        return resource
    if in_break(data, [resource.get("calendar")], time):
        return 0
    if isinstance(resource["capacity"], int):
        return resource["capacity"]
    time %= resource.get("period", math.inf)
    return [level for start, level in resource["capacity"] if start <= time][-1]


def use(data, name, mode, placed, time):
    """Of a resource, by work in this mode and place."""
    resource = data["resources"][name]
    if not placed[2] <= time < placed[3]:
        return 0
    releases = isinstance(resource, dict) and resource.get("released_in_breaks")
    if (
        releases
        and mode.get("interruptible")
        and in_break(data, calendars_of(data, mode, placed[1]), time)
    ):
        return 0
    return mode.get("uses", {}).get(name, 0)


def price(data, name, time):
    """Of a resource, for the tick that begins then."""
    resource = data["resources"][name]
    stated = resource.get("price", 0) if isinstance(resource, dict) else 0
    if not isinstance(stated, dict):
        return stated
    time %= stated.get("period", math.inf)
    return [level for start, level in stated["steps"] if start <= time][-1]


def places_changeovers(unit):
    return any(unit.get(key) for key in ("changeover_uses", "changeover_calendar", "cleaning"))


def is_kept_clean(cleaning, turns):
    """Each turn is (the length of the changeover before it, its start, its end)."""
    count = since = None
    for length, start, end in turns:
        if count is None or length >= cleaning["duration"]:
            count, since = 0, start
        count += 1
        if count > cleaning.get("every_batches", count):
            return False
        if end - since > cleaning.get("every_time", math.inf):
            return False
    return True


def can_take_turns(moves, steps):
    """For one instant: (from unit, to unit) by lags, and (unit or None, material, change)."""
    units = {*(unit for move in moves for unit in move), *(unit for unit, _, _ in steps)} - {None}
    outside = {}
    for material in {material for _, material, _ in steps}:
        own = [(unit, change) for unit, name, change in steps if name == material]
        given = sum(change for unit, change in own if unit is None and change > 0)
        outside[material] = given + max(0, -sum(change for _, change in own))
    return any(
        all(order.index(source) < order.index(target) for source, target in moves)
        and all(
            there + sum(n for unit, name, n in steps if name == material and unit in order[:k]) >= 0
            for material, there in outside.items()
            for k in range(len(order) + 1)
        )
        for order in permutations(units)
    )


def changeover(unit, before, after, weights):
    """Its time, and what it adds to the objective. Both are infinite if it is forbidden."""
    table, pairs = unit.get("changeovers", {}), [(before, after)]
    if before not in (None, after):
        pairs += (before, "*"), ("*", after), ("*", "*")
    entry = next((table[a][b] for a, b in pairs if b in table.get(a, ())), 0)
    time, cost = (entry["time"], entry["cost"]) if isinstance(entry, dict) else (entry, 0)
    if time == math.inf:
        return time, time
    return time, weights.get("changeover_time", 0) * time + weights.get("cost", 0) * cost


def least_lag(data, lag, source, target):
    """Between these units; None if it has no min."""
    least = lag.get("min", 0)
    if least is None or not lag.get("piped"):
        return least
    return least + data["units"].get(source, {}).get("transfer_times", {}).get(target, 0)


def alternatives_of(data, groups):
    """Each as its lists, which are sets of copies."""
    return [
        [{copy for name in names for copy in groups[name]} for names in lists]
        for lists in data.get("alternatives", {}).values()
    ]


def one_sum(entries):
    """A ranked objective as one sum. Here an entry counts in halves, and stays below 5,000."""
    terms = {term for entry in entries for term in entry}
    ranks = list(enumerate(reversed(entries)))
    return {term: sum(entry.get(term, 0) * 10 ** (4 * k) for k, entry in ranks) for term in terms}


class TooLargeError(Exception):
    pass


class BruteForce:
    def __init__(self, data, patience=math.inf):
        self.data, self.patience = data, patience
        self.horizon = data["horizon"]
        self.activities = {}
        groups = {}
        for name, activity in data["activities"].items():
            count = activity.get("count")
            groups[name] = [f"{name}#{k + 1}" for k in range(count)] if count else [name]
            self.activities.update(dict.fromkeys(groups[name], activity))
        self.lags = [
            (a, b, lag)
            for lag in data["lags"]
            for a in groups.get(lag["from"], [lag["from"]])
            for b in groups.get(lag["to"], [lag["to"]])
        ]
        self.alternatives = alternatives_of(data, groups)
        self.weights = data["objective"]
        self._capacity = cache(lambda name, time: capacity(data, name, time))
        self._uses, self._own_cost = cache(self._uses), cache(self._own_cost)
        self._ways = cache(self._ways)

    def placements(self, name):
        activity = self.activities[name]
        last = min(self.horizon, activity.get("deadline", self.horizon))
        is_listed = any(name in names for lists in self.alternatives for names in lists)
        found = [None] if "skip_cost" in activity or is_listed else []
        for number, mode in enumerate(activity["modes"]):
            duration = mode["duration"]
            least, most = duration if isinstance(duration, list) else (duration, duration)
            for unit in mode.get("unit", [None]):
                if mode.get("size", 1) > self.data["units"].get(unit, {}).get("load", math.inf):
                    continue
                names = calendars_of(self.data, mode, unit)
                shut = [in_break(self.data, names, t) for t in range(last + 1)]
                for start in range(activity.get("release", 0), last + 1):
                    for end in range(start, last + 1):
                        paused = sum(shut[start:end])
                        if shut[start] or (paused and not mode.get("interruptible")):
                            continue
                        if least <= end - start - paused <= (math.inf if most is None else most):
                            stays = range(end, min(end + mode.get("hold", 0), self.horizon) + 1)
                            found += ((number, unit, start, end, leaves) for leaves in stays)
        return found

    def _mode(self, name, placed):
        return self.activities[name]["modes"][placed[0]]

    def _lag_cost(self, lag, first, second):
        """None if the lag is broken."""
        if first is None or second is None:
            return 0
        source, target = lag.get("type", "end-start").split("-")
        time = second[EVENTS[target]] - first[EVENTS[source]]
        least, most = least_lag(self.data, lag, first[1], second[1]), lag.get("max", math.inf)
        if time > most or (least is not None and time < least):
            return None
        together = first[1] is not None and first[1] == second[1]
        if lag.get("same_unit", together) != together:
            return None
        reach = self.data["units"].get(first[1], {}).get("connects_to")
        if lag.get("piped") and reach is not None and second[1] not in reach:
            return None
        waited = 0 if least is None else lag.get("weight", 1) * (time - least)
        return self.weights.get("waiting", 0) * waited

    def _own_cost(self, name, placed):
        activity, weight = self.activities[name], self.weights.get
        if placed is None:
            return weight("cost", 0) * activity.get("skip_cost", 0)
        end, due, own = placed[3], activity["due"], activity.get("weight", 1)
        return (
            weight("cost", 0) * self._mode(name, placed).get("cost", 0)
            + self._bill(self._uses(name, placed))
            + weight("completion", 0) * own * end
            + weight("tardiness", 0) * own * max(0, end - due)
            + weight("tardy_count", 0) * own * (end > due)
            + weight("earliness", 0) * activity.get("earliness_weight", own) * max(0, due - end)
        )

    def _peak_cost(self, running):
        ends = [(placed[3], self.activities[name]["due"]) for name, placed in running.items()]
        return self.weights.get("makespan", 0) * max([0, *(end for end, _ in ends)]) + (
            self.weights.get("max_tardiness", 0) * max([0, *(end - due for end, due in ends)])
        )

    def _uses(self, name, placed):
        """By resource and tick."""
        mode, ticks = self._mode(name, placed), range(*placed[2:4])
        cells = product(mode.get("uses", ()), ticks)
        return {(own, time): use(self.data, own, mode, placed, time) for own, time in cells}

    def _bill(self, uses):
        total = sum(amount * price(self.data, *cell) for cell, amount in uses.items())
        return self.weights.get("cost", 0) * total

    def _added(self, loads, uses):
        """The two together, or None if they are more than there is."""
        sums = {cell: loads.get(cell, 0) + amount for cell, amount in uses.items()}
        fits = all(amount <= self._capacity(*cell) for cell, amount in sums.items())
        return loads | sums if fits else None

    def _stocks_hold(self, running):
        materials = self.data["materials"]
        levels = {name: material["initial"] for name, material in materials.items()}
        times = {0, *(placed[k] for placed in running.values() for k in (2, 4))}
        for time in sorted(times) if materials else ():
            for name, placed in running.items():
                for key, sign, at in (("consumes", -1, placed[2]), ("produces", 1, placed[4])):
                    if at == time:
                        for material, amount in self._mode(name, placed).get(key, {}).items():
                            levels[material] += sign * amount
            for name, material in materials.items():
                if not material.get("min", 0) <= levels[name] <= material.get("max", math.inf):
                    return False
            for store in self.data.get("stores", {}).values():
                if sum(levels[name] for name in store["holds"]) > store["max"]:
                    return False
        return True

    def has_swap(self, schedule):
        running = {name: placed for name, placed in schedule.items() if placed}
        moves, steps = [], []
        for a, b, lag in self.lags:
            source, target = lag.get("type", "end-start").split("-")
            if (
                a in running
                and b in running
                and lag.get("max") == 0
                and "start" == target != source
            ):
                time, units = running[b][2], (running[a][1], running[b][1])
                if running[a][EVENTS[source]] == time and len({*units} - {None}) == 2:
                    moves.append((time, units))
        for name, placed in running.items():
            for key, sign, time in (("consumes", -1, placed[2]), ("produces", 1, placed[4])):
                for material, amount in self._mode(name, placed).get(key, {}).items():
                    if self.data["materials"][material].get("max") == 0:
                        steps.append((time, (placed[1], material, sign * amount)))
        return not all(
            can_take_turns(*([item for at, item in own if at == time] for own in (moves, steps)))
            for time in {time for time, _ in (*moves, *steps)}
        )

    def _turns(self, unit, here):
        """(start, leaves, end, family, setup, names) of each activity or load. None if too full."""
        loads = {}
        for name, placed in here:
            key = placed[2], placed[4], placed[3], self.activities[name]["family"]
            members = loads.setdefault((*key, None if "load" in unit else name), {})
            members[name] = self._mode(name, placed)
        turns = []
        for key, modes in loads.items():
            if sum(mode.get("size", 1) for mode in modes.values()) > unit.get("load", math.inf):
                return None
            setup = max(mode.get("setup", unit.get("setup", 0)) for mode in modes.values())
            turns.append((*key[:4], setup, tuple(modes)))
        return sorted(turns)

    def _ways(self, name, here):
        """Each valid order and choice of cleanings on a unit, as its changeovers to place.

        A changeover is (unit, the load after it, length, earliest start, latest start). The value
        is the least that the way adds to the objective.
        """
        unit, turns = self.data["units"][name], self._turns(self.data["units"][name], here)
        if turns is None:
            return {}
        cleaning, ways = unit.get("cleaning"), {}
        ties = [permutations(group) for _, group in groupby(turns, key=lambda turn: turn[:2])]
        for parts in product(*map(list, ties)):
            order = [turn for part in parts for turn in part]
            gaps, first = [], (0, unit.get("ready", 0), 0, unit.get("last_family"))
            for before, (start, _, _, family, setup, names) in pairwise([first, *order]):
                time, cost = changeover(unit, before[3], family, self.weights)
                rate = self.weights.get("changeover_time", 0)
                gaps.append(
                    [
                        (cost + rate * (length - time), (name, names, length, before[1], latest))
                        for length in {time, max(time, cleaning["duration"] if cleaning else 0)}
                        if before[1] <= (latest := start - setup - length)
                    ]
                )
            for chosen in product(*gaps):
                jobs = [job for _, job in chosen]
                spans = [(job[2], turn[0], turn[2]) for job, turn in zip(jobs, order, strict=True)]
                if not cleaning or is_kept_clean(cleaning, spans):
                    key = tuple(job for job in jobs if job[2] and places_changeovers(unit))
                    ways[key] = min(ways.get(key, math.inf), sum(cost for cost, _ in chosen))
        return ways

    def _placings(self, jobs, loads, listed):
        """(bill, changeovers) for each way to place them: just as `listed`, unless that is None."""
        if not jobs:
            yield 0, ()
            return
        name, members, length, earliest, latest = jobs[0]
        unit = self.data["units"][name]
        for start in range(earliest, latest + 1):
            ticks = range(start, start + length)
            own = [(name, member, start, start + length) for member in members]
            if listed is not None and not set(own) & set(listed):
                continue
            if any(in_break(self.data, [unit.get("changeover_calendar")], t) for t in ticks):
                continue
            uses = {(r, t): n for r, n in unit.get("changeover_uses", {}).items() for t in ticks}
            if (more := self._added(loads, uses)) is not None:
                for bill, rest in self._placings(jobs[1:], more, listed):
                    yield self._bill(uses) + bill, (own[0], *rest)
                if not uses:
                    return

    def changeovers(self, schedule, listed=None):
        """The least that they add to the objective, or infinity; and those to list for that."""
        running = {name: placed for name, placed in schedule.items() if placed}
        ways = [
            self._ways(unit, tuple(item for item in running.items() if item[1][1] == unit)).items()
            for unit in self.data["units"]
        ]
        best, loads = (math.inf, ()), {} if all(ways) else None
        for name, placed in running.items():
            if loads is None or (loads := self._added(loads, self._uses(name, placed))) is None:
                return best
        for chosen in product(*ways):
            jobs, cost = [job for own, _ in chosen for job in own], sum(n for _, n in chosen)
            if cost < best[0] and (listed is None or len(listed) == len(jobs)):
                for bill, placing in self._placings(jobs, loads, listed):
                    best = min(best, (cost + bill, placing))
                    if not bill:
                        break
        return best

    def value(self, schedule, listed=None):
        """The objective of placements that are each allowed, or infinity if a rule is broken.

        Unless they are `listed`, the changeovers are placed as well as they can be.
        """
        running = {name: placed for name, placed in schedule.items() if placed}
        waits = [self._lag_cost(lag, schedule[a], schedule[b]) for a, b, lag in self.lags]
        if None in waits or not self._stocks_hold(running):
            return math.inf
        if any(running.keys() & set().union(*lists) not in lists for lists in self.alternatives):
            return math.inf
        if not self.data.get("swaps", True) and self.has_swap(schedule):
            return math.inf
        own = sum(self._own_cost(name, placed) for name, placed in schedule.items())
        return own + sum(waits) + self._peak_cost(running) + self.changeovers(schedule, listed)[0]

    def _options(self, name):
        """The cheapest first. A wait that nothing depends on only blocks its unit."""
        is_awaited = any(a == name and "leave" in lag.get("type", "") for a, _, lag in self.lags)
        found = [
            placed
            for placed in self.placements(name)
            if not placed
            or placed[3] == placed[4]
            or is_awaited
            or "produces" in self._mode(name, placed)
        ]
        return sorted(found, key=lambda placed: self._own_cost(name, placed))

    def _collide(self, a, b):
        if not (a and b and a[1] is not None and a[1] == b[1] and a[2] < b[4] and b[2] < a[4]):
            return False
        return "load" not in self.data["units"][a[1]] or a[2:] != b[2:]

    def optimum(self, below=math.inf):
        """(value, schedule), or ("infeasible", None) if there is none `below` that."""
        options = {name: self._options(name) for name in self.activities}
        names = sorted(options, key=lambda name: len(options[name]))
        least = [min((self._own_cost(n, p) for p in options[n]), default=math.inf) for n in names]
        best = [below, None]

        def extend(schedule, cost, loads):
            self.patience -= 1
            if self.patience < 0:
                raise TooLargeError
            if len(schedule) == len(names):
                if (value := self.value(schedule)) < best[0]:
                    best[:] = value, schedule
                return
            name, rest = names[len(schedule)], sum(least[len(schedule) + 1 :])
            for placed in options[name]:
                if (total := cost + self._own_cost(name, placed)) + rest >= best[0]:
                    break
                trial = {**schedule, name: placed}
                waits = [
                    self._lag_cost(lag, trial[a], trial[b])
                    for a, b, lag in self.lags
                    if name in (a, b) and a in trial and b in trial
                ]
                if None in waits or any(self._collide(placed, own) for own in schedule.values()):
                    continue
                running = {key: value for key, value in trial.items() if value}
                if total + sum(waits) + rest + self._peak_cost(running) < best[0]:
                    more = self._added(loads, self._uses(name, placed)) if placed else loads
                    if more is not None:
                        extend(trial, total + sum(waits), more)

        extend({}, 0, {})
        return ("infeasible", None) if best[1] is None else tuple(best)


def as_result(schedule, changeovers=()):
    keys = ("mode", "unit", "start", "end", "leaves")
    rows = [{"name": n, **dict(zip(keys, p, strict=True))} for n, p in schedule.items() if p]
    listed = [dict(zip(("unit", "before", "start", "end"), c, strict=True)) for c in changeovers]
    return {"activities": rows, "changeovers": listed}

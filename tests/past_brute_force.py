"""The rules of rescheduling once more, for tiny problems, on raw data and with no code of csched.

A placement is (mode, unit, start, end, leaves), and a changeover (unit, start, end). Breaks,
capacities and prices change at whole times only.
"""

import math
from itertools import pairwise, product

from tests.brute_force import (
    EVENTS,
    alternatives_of,
    calendars_of,
    can_take_turns,
    capacity,
    in_break,
    least_lag,
    places_changeovers,
    price,
    use,
)
from tests.past_sequences import EPS, Turn, ways


def worked(is_shut, start, end):
    cells = range(math.floor(start), math.ceil(end))
    return sum(min(end, cell + 1) - max(start, cell) for cell in cells if not is_shut(cell))


def joined(spans):
    stretches = []
    for start, end in spans:
        is_joined = stretches and stretches[-1][1] == start
        stretches.append((stretches.pop()[0] if is_joined else start, end))
    return stretches


def lengths(mode):
    duration = mode["duration"]
    least, most = duration if isinstance(duration, list) else (duration, duration)
    return least, math.inf if most is None else most


class EndlessError(Exception):
    """A calendar is closed for good."""


def possible_ends(entry, mode, is_shut, now, memory, is_repair=lambda time: False):
    """For an entry that has begun. `memory` keeps the work of edited ones for later rounds."""
    start, end, key = entry["start"], entry["end"], (entry["name"], entry["start"])
    if end <= now:
        return [end]
    (least, most), times = lengths(mode), sorted({now, *range(math.ceil(now), 80)})
    first = next((t for t in times if worked(is_shut, start, t) >= least), None)
    if first is None:
        raise EndlessError
    ends = []
    for time in (t for t in times if t >= first):
        if time > first and worked(is_shut, start, time) > most:
            break
        ends.append(time)
        if not mode.get("interruptible") and time >= end and is_shut(time):
            break
    if "planned_duration" in entry:
        is_edited = end - start != entry["planned_duration"]
    else:
        is_edited = end > ends[-1] and not least <= end - start <= most
    if entry.get("scrapped"):
        if is_edited:
            return [end]
        while now > start and is_shut(math.ceil(now) - 1):
            now = max(start, math.ceil(now) - 1)
        return [now]
    if is_edited:
        memory[key] = worked(lambda t: is_shut(t) and not is_repair(t), start, end)
        if not is_repair(end - 1):
            memory[key] = worked(is_shut, start, end)
            return [end]
        lost = next(
            k for k in range(end - start + 1) if k == end - start or not is_repair(end - 1 - k)
        )
        end = next(t for t in range(end, 80) if not is_repair(t)) + lost
        memory[key] = worked(is_shut, start, end)
    if key not in memory:
        return ends
    if worked(is_shut, start, end) == memory[key]:
        return [end]
    later = [t for t in times if worked(is_shut, start, t) >= memory[key]]
    if not later:
        raise EndlessError
    return later[:1]


class PastBruteForce:
    """It tries whole starts, and where time is real also those a whole time after `now`."""

    def __init__(self, data, entries, now, memory, changeovers=()):
        self.data, self.now, self.weights = data, now, data["objective"]
        self.activities, groups = {}, {}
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
        modes = [mode for activity in self.activities.values() for mode in activity["modes"]]
        self.is_real = any("fills" in mode or "drains" in mode for mode in modes)
        self.past, self.scrapped, self._running = {}, set(), set()
        for entry in sorted(entries, key=lambda entry: (entry["start"], entry["name"])):
            if entry["start"] < now:
                self._add(entry, memory)
        self._end_loads(memory)
        self._add_stays({self.key(entry): entry for entry in entries})
        self.begun = [own for own in changeovers if own["start"] < now and self._has_begun(own)]
        self.future = [name for name in self.activities if name not in self.past]
        self.open = []  # the alternatives of which no list has begun
        for lists in alternatives_of(data, groups):
            begun = [names for name in self.past for names in lists if name in names]
            self.open += [] if begun else [lists]
            ruled_out = set().union(*lists) - begun[-1] - self.past.keys() if begun else set()
            self.future = [name for name in self.future if name not in ruled_out]
            self.activities = {n: a for n, a in self.activities.items() if n not in ruled_out}
            self.lags = [lag for lag in self.lags if ruled_out.isdisjoint(lag[:2])]
        self.optional = {name for lists in self.open for names in lists for name in names}
        self.optional |= {name for name in self.future if "skip_cost" in self.activities[name]}
        spans = [
            (*p[1:4], self.activities[name]["family"] if self._is_oven(p[1]) else name)
            for name, options in self.past.items()
            for p in options
        ]
        spans = {span for span in spans if span[0]}
        self.has_ties = len({span[:3] for span in spans}) < len(spans)
        is_whole = all(t % 1 == 0 for own in self.past.values() for p in own for t in p[2:])
        # csched gives up its proof if a unit is ready only between two possible ends of its work.
        is_unready = any(
            options[0][3] < data["units"].get(options[0][1], {}).get("ready", 0) < options[-1][3]
            for options in self.past.values()
        )
        # Likewise if work whose end is open releases a resource.
        released = {
            n
            for n, r in data["resources"].items()
            if isinstance(r, dict) and "released_in_breaks" in r
        }
        flexible = (self._mode(name, own[0]) for name, own in self.past.items() if len(own) > 1)
        is_unready |= any(
            m.get("interruptible") and released & m.get("uses", {}).keys() for m in flexible
        )
        # Or if begun work overlaps on a unit that it still has.
        is_unready |= any(
            a != b and p[1] == q[1] and p[1] and (p[2:4] != q[2:4] or not self._is_oven(p[1]))
            for (a, (*_, p)), (b, (*_, q)) in product(self.past.items(), repeat=2)
            if p[2] < q[4] and q[2] <= p[4] and min(p[4], q[4]) >= now and self._has_rules()
        )
        self.is_complete = is_whole and not (self.is_real or self.has_ties or is_unready)

    @staticmethod
    def key(entry):
        return (entry["name"], entry["start"]) if entry.get("scrapped") else entry["name"]

    def _add(self, entry, memory):
        key, activity = self.key(entry), self.activities[entry["name"]]
        mode = activity["modes"][entry["mode"]]
        ends = possible_ends(entry, mode, self._shut(mode, entry["unit"]), self.now, memory)
        latest = min(self.data["horizon"], activity.get("deadline", math.inf))
        ends = [end for end in ends if end <= latest] or ends[:1]
        self.past[key] = [(entry["mode"], entry["unit"], entry["start"], end) for end in ends]
        self._running |= {key} if entry["end"] > self.now else set()
        if entry.get("scrapped"):
            self.scrapped.add(key)
            self.activities[key] = activity

    def _has_rules(self):
        units, activities = self.data["units"].values(), self.activities.values()
        return (
            "swaps" in self.data
            or any("load" in unit or places_changeovers(unit) for unit in units)
            or any("hold" in mode for activity in activities for mode in activity["modes"])
        )

    def _is_oven(self, unit):
        return "load" in self.data["units"].get(unit, ())

    def _end_loads(self, memory):
        """Members in progress stay in together, but for those whose ends were edited."""
        loads = {}
        for name, own in self.past.items():
            if self._is_oven(own[0][1]) and name in self._running and name not in self.scrapped:
                loads.setdefault((*own[0][1:3], self.activities[name]["family"]), []).append(name)
        self.together = []
        for (_, start, _), load in loads.items():
            first = max(self.past[name][0][3] for name in load)
            free = [name for name in load if (name, start) not in memory]
            last = min((self.past[name][-1][3] for name in free), default=0)
            for name in free:
                ends = sorted({first, *range(math.ceil(first), math.floor(last) + 1)})
                self.past[name] = [(*self.past[name][0][:3], end) for end in ends]
            self.together.append(free)

    def _add_stays(self, entries):
        """Work that has not left by now may leave from now on, within its hold if it can."""
        now, begun = self.now, [options[0] for options in self.past.values()]
        first = now if self.is_real else math.ceil(now)
        for name, options in self.past.items():
            entry, (_, unit, start, end) = entries[name], options[0]
            hold = self._mode(name, options[0]).get("hold", 0)
            later = [p[2] for p in begun if unit and p[1] == unit and start < p[2] >= end]
            stated = max(end, min([entry.get("leaves") or 0, *later]))
            if name in self.scrapped:
                stays = [(end, end if entry["end"] > now else max(end, min(stated, now)))]
            elif stated < now:
                stays = [(end, stated)]
            else:
                stays = []
                for *_, end in options:
                    soonest = end if end >= now else first
                    latest = math.floor(min(end + hold, self.data["horizon"]))
                    stays += (
                        (end, t) for t in sorted({soonest, *range(math.ceil(soonest), latest + 1)})
                    )
            self.past[name] = [(*options[0][:3], *stay) for stay in stays]

    def _has_begun(self, changeover):
        """Not if its unit was still taken, unless other work has followed all the same."""
        here = [own[0] for own in self.past.values() if own[0][1] == changeover["unit"]]
        start = changeover["start"]
        return all(p[4] <= start for p in here) or any(p[2] > start for p in here)

    def _shut(self, mode, unit):
        names = calendars_of(self.data, mode, unit)
        return lambda time: in_break(self.data, names, time)

    def _mode(self, name, placed):
        return self.activities[name]["modes"][placed[0]]

    def allows(self, name, placed):
        if name in self.past:
            first, last = self.past[name][0], self.past[name][-1]
            return placed[:3] == first[:3] and all(
                first[k] - EPS <= placed[k] <= last[k] + EPS for k in (3, 4)
            )
        activity, mode = self.activities[name], self._mode(name, placed)
        _, unit, start, end, leaves = placed
        is_shut, (least, most) = self._shut(mode, unit), lengths(mode)
        work = worked(is_shut, start, end)
        return (
            max(self.now, activity.get("release", 0)) <= start + EPS
            and end - EPS <= min(self.data["horizon"], activity.get("deadline", math.inf))
            and end - EPS <= leaves <= min(end + mode.get("hold", 0), self.data["horizon"]) + EPS
            and unit in mode.get("unit", [None])
            and mode.get("size", 1) <= self.data["units"].get(unit, {}).get("load", math.inf)
            and not (is_shut(start) and is_shut(start + EPS))
            and (mode.get("interruptible") or end - start - work < EPS)
            and least - EPS <= work <= most + EPS
        )

    def placements(self, name):
        if name in self.past:
            return self.past[name]
        shifts = {0, self.now % 1 if self.is_real else 0}
        times = [
            t + s for t in range(self.data["horizon"] + 1) for s in shifts if t + s >= self.now
        ]
        found = [None] if name in self.optional else []
        for number, mode in enumerate(self.activities[name]["modes"]):
            # A wait that nothing depends on only blocks its unit.
            is_awaited = "produces" in mode or any(a == name for a, _, _ in self.lags)
            for unit, start, end in product(mode.get("unit", [None]), times, times):
                is_near = start <= end and (
                    mode.get("interruptible") or end - start <= lengths(mode)[1]
                )
                if not is_near:
                    continue
                stays = (t for t in times if end <= t <= end + mode.get("hold", 0) * is_awaited)
                options = ((number, unit, start, end, leaves) for leaves in stays)
                found += (placed for placed in options if self.allows(name, placed))
        return found

    def _faults(self, lag, first, second):
        source, target = lag.get("type", "end-start").split("-")
        time = second[EVENTS[target]] - first[EVENTS[source]]
        least = least_lag(self.data, lag, first[1], second[1])
        together = first[1] is not None and first[1] == second[1]
        reach = self.data["units"].get(first[1], {}).get("connects_to")
        is_cut_off = lag.get("piped") and reach is not None and second[1] not in reach
        faults = {
            "min": least is not None and time + EPS < least,
            "max": time - EPS > lag.get("max", math.inf),
            "route": is_cut_off or lag.get("same_unit", together) != together,
        }
        waited = 0 if least is None else lag.get("weight", 1) * max(0, time - least)
        return {kind for kind, is_broken in faults.items() if is_broken}, waited

    def _lapsed(self, a, b, lag):
        """What no way to run the two activities, even all alone, can keep."""

        def ways(name):
            return self.past.get(name) or [
                (number, unit, start, *[start + lengths(mode)[0]] * 2)
                for number, mode in enumerate(self.activities[name]["modes"])
                for unit in mode.get("unit", [None])
                for start in (self.now, 1000)
            ]

        waiting = [name for name in (a, b) if name not in self.past]
        if len(waiting) == 2 or self.optional.intersection(waiting):
            return set()
        return set.intersection(*(self._faults(lag, p, q)[0] for p in ways(a) for q in ways(b)))

    def _lag_cost(self, number, schedule):
        a, b, lag = self.lags[number]
        if not (schedule.get(a) and schedule.get(b)):
            return 0
        faults, waited = self._faults(lag, schedule[a], schedule[b])
        if faults and faults - self._lapsed(a, b, lag):
            return math.inf
        return self.weights.get("waiting", 0) * waited

    def _own_cost(self, name, placed):
        activity, weight = self.activities[name], self.weights.get
        if placed is None:
            cost = weight("cost", 0) * activity.get("skip_cost", 0)
            return cost if name in self.optional else math.inf
        end, due, own = placed[3], activity["due"], activity.get("weight", 1)
        mode = self._mode(name, placed)
        bill = sum(
            self._bill(
                resource, lambda t, r=resource: use(self.data, r, mode, placed, t), *placed[2:4]
            )
            for resource in mode.get("uses", ())
        )
        return weight("cost", 0) * (mode.get("cost", 0) + bill) + (name not in self.scrapped) * (
            weight("completion", 0) * own * end
            + weight("tardiness", 0) * own * max(0, end - due)
            + weight("tardy_count", 0) * own * (end > due + EPS)
            + weight("earliness", 0) * activity.get("earliness_weight", own) * max(0, due - end)
        )

    def _bill(self, resource, amount, start, end):
        cuts = sorted({start, end, *range(math.ceil(start), math.ceil(end))})
        return sum((b - a) * amount(a) * price(self.data, resource, a) for a, b in pairwise(cuts))

    def _peak_cost(self, running):
        late = [
            p[3] - self.activities[n]["due"] for n, p in running.items() if n not in self.scrapped
        ]
        makespan = max([0, *(placed[3] for placed in running.values())])
        weight = self.weights.get
        return weight("makespan", 0) * makespan + weight("max_tardiness", 0) * max([0, *late])

    def _resources_hold(self, running, changeovers):
        """What the past is bound to hold may exceed a capacity, but nothing may add to that."""
        edges = {time for placed in running.values() for time in placed[2:]}
        edges |= {time for own in changeovers for time in own[1:]}
        times = {self.now, *edges, *range(math.ceil(max([0, *edges])))}
        for name, time in product(
            self.data["resources"], (t + EPS for t in times if t >= self.now)
        ):
            bound = chosen = 0
            for key, placed in running.items():
                held = use(self.data, name, self._mode(key, placed), placed, time)
                is_bound = key in self.past and time < self.past[key][0][3]
                bound, chosen = bound + held * is_bound, chosen + held * (not is_bound)
            for unit, start, end in changeovers:
                uses = self.data["units"][unit].get("changeover_uses", {})
                held = uses.get(name, 0) * (start <= time < end)
                bound, chosen = (
                    bound + held * (start < self.now),
                    chosen + held * (start >= self.now),
                )
            if chosen and bound + chosen > capacity(self.data, name, time):
                return False
        return True

    def _changes(self, name, placed):
        """(material, from, to, amount). A flow stands still in the pauses that it outlasts."""
        mode, (_, unit, start, end, leaves), is_lost = (
            self._mode(name, placed),
            placed,
            name in self.scrapped,
        )
        found = [(m, start, start, -amount) for m, amount in mode.get("consumes", {}).items()]
        found += [
            (m, leaves, leaves, amount * (not is_lost))
            for m, amount in mode.get("produces", {}).items()
        ]
        flows = [(m, -amount) for m, amount in mode.get("drains", {}).items()]
        flows += [(m, amount * (not is_lost)) for m, amount in mode.get("fills", {}).items()]
        if flows:
            is_shut = self._shut(mode, unit)
            cuts = sorted({start, end, *range(math.ceil(start), math.ceil(end))})
            spans = [(a, b) for a, b in pairwise(cuts) if name not in self.past or not is_shut(a)]
            if spans and not is_lost and spans[-1][1] < end:
                spans.append((spans[-1][1], end))
            spans = joined(spans) or ([] if is_lost else [(start, end)])
            total = sum(b - a for a, b in spans)
            total = max(total, mode["duration"]) if is_lost else total
            found += [(m, a, b, amount * (b - a) / total) for m, amount in flows for a, b in spans]
        return found

    def _can(self, keys, materials):
        modes = (mode for name in self.future for mode in self.activities[name]["modes"])
        return any(m in mode.get(key, {}) for mode in modes for key in keys for m in materials)

    def _stocks_hold(self, running):
        materials, now = self.data["materials"], self.now
        levels, pending = {name: m["initial"] for name, m in materials.items()}, []
        for name in self.past:
            for material, a, b, amount in self._changes(name, running[name]):
                done = 0 if a >= now else amount if b <= now else amount * (now - a) / (b - a)
                levels[material] += done
                pending.append([material, max(a, now), max(b, now), amount - done, name])
        for material, name in product(materials, self.past):
            for gain in (c for c in pending if (c[0], c[4]) == (material, name) and c[3] > 0):
                debt = min(gain[3], max(0, materials[material].get("min", 0) - levels[material]))
                levels[material] += debt
                gain[3] -= debt
        later = [c for n in self.future if n in running for c in self._changes(n, running[n])]

        def course(holds, changes):
            own = [change[1:4] for change in changes if change[0] in holds]
            opening = sum(levels[name] for name in holds)
            for time, is_after in product({now, *(t for c in own for t in c[:2])}, (False, True)):
                if is_after or time > now + EPS:
                    yield opening + sum(
                        amount * min(1, max(0, (time - a) / (b - a)))
                        if a < b
                        else amount * (a <= time + EPS if is_after else a < time - EPS)
                        for a, b, amount in own
                    )

        limits = [([n], m.get("min", 0), m.get("max", math.inf)) for n, m in materials.items()]
        limits += [(s["holds"], -math.inf, s["max"]) for s in self.data.get("stores", {}).values()]
        unstored = set()
        for holds, least, most in limits:
            if now:
                opening, alone = sum(levels[name] for name in holds), list(course(holds, pending))
                least = min(
                    [least, opening, *alone * (not self._can(("produces", "fills"), holds))]
                )
                most = max([most, opening, *alone * (not self._can(("consumes", "drains"), holds))])
            if not all(least - 2e-5 <= v <= most + 2e-5 for v in course(holds, pending + later)):
                return False
            unstored |= {holds[0]} if most == 0 and least > -math.inf else set()
        return self.data.get("swaps", True) or self._takes_turns(running, pending, unstored)

    def _takes_turns(self, running, pending, unstored):
        """Whether the direct moves from now on form no circle."""
        moves, changes = [], [(*change[:4], running[change[4]][1]) for change in pending]
        for name in running.keys() - self.past.keys():
            changes += ((*own, running[name][1]) for own in self._changes(name, running[name]))
        for a, b, lag in self.lags:
            source, target = lag.get("type", "end-start").split("-")
            if (
                a in running
                and b in running
                and lag.get("max") == 0
                and "start" == target != source
            ):
                time, units = running[b][2], (running[a][1], running[b][1])
                if running[a][EVENTS[source]] == time >= self.now and len({*units} - {None}) == 2:
                    moves.append((time, units))
        steps = [
            (a, (unit, m, n)) for m, a, b, n, unit in changes if a == b and n and m in unstored
        ]
        return all(
            can_take_turns(*([item for at, item in own if at == time] for own in (moves, steps)))
            for time in {time for time, _ in (*moves, *steps)}
        )

    def _turns(self, name, running):
        """None if a load is too large."""
        unit, loads = self.data["units"][name], {}
        for key, p in running.items():
            if p[1] == name:
                family, is_past = self.activities[key]["family"], key in self.past
                end = "any" if is_past and p[3] > p[2] else p[3]
                turn = (p[2], family, end) if "load" in unit else key
                loads.setdefault(turn, {})[key] = p
        turns = [
            Turn(own["start"], own["end"], own["end"], self._family(own["before"]), 0, "changeover")
            for own in self.begun
            if own["unit"] == name
        ]
        for load in loads.values():
            modes = [self._mode(key, placed) for key, placed in load.items()]
            key, (_, _, start, end, leaves) = max(load.items(), key=lambda item: item[1][3])
            kind = "future"
            if key in self.past:
                kind = "prolonged" if end > self.past[key][0][3] + EPS else "past"
            elif sum(mode.get("size", 1) for mode in modes) > unit.get("load", math.inf):
                return None
            setup = max(mode.get("setup", unit.get("setup", 0)) for mode in modes)
            turns.append(Turn(start, leaves, end, self.activities[key]["family"], setup, kind))
        return turns

    def _family(self, name):
        return self.data["activities"][name.split("#")[0]]["family"]

    def _spans(self, job, listed):
        """Where a changeover may lie."""
        name, length, earliest, latest = job
        calendars = [self.data["units"][name].get("changeover_calendar")]
        starts = {earliest} if self.is_real else set()
        starts |= set(range(math.ceil(earliest), math.floor(latest + EPS) + 1))
        if listed is not None:
            starts = {a for unit, a, b in listed if unit == name and abs(b - a - length) < EPS}
        for start in (start for start in starts if earliest - EPS <= start <= latest + EPS):
            end = start + length
            if worked(lambda t: in_break(self.data, calendars, t), start, end) > length - EPS:
                yield name, start, end

    def _changeovers(self, running, listed):
        """The least that they add to the objective, or infinity."""
        units, options, best = self.data["units"], [], math.inf
        for name, unit in units.items():
            turns = self._turns(name, running)
            if turns is None or not (found := ways(name, unit, turns, self.weights, self.now)):
                return best
            options.append(found.items())
        begun = [(own["unit"], own["start"], own["end"]) for own in self.begun]
        for chosen in product(*options):
            jobs = [job for own, _ in chosen for job in own]
            if listed is not None and len(listed) != len(jobs):
                continue
            for spans in product(*(list(self._spans(job, listed)) for job in jobs)):
                bill = sum(
                    amount * self._bill(resource, lambda _: 1, start, end)
                    for name, start, end in (*begun, *spans)
                    for resource, amount in units[name].get("changeover_uses", {}).items()
                )
                total = sum(cost for _, cost in chosen) + self.weights.get("cost", 0) * bill
                if total < best and self._resources_hold(running, [*begun, *spans]):
                    best = total
        return best

    def value(self, schedule, listed=None):
        """The objective of placements that are each allowed, or infinity if a rule is broken.

        Unless they are `listed`, the changeovers that have not begun are placed as well as can be.
        """
        running = {name: placed for name, placed in schedule.items() if placed}
        if any(running.keys() & set().union(*lists) not in lists for lists in self.open):
            return math.inf
        if any(len({running[name][3] for name in load}) > 1 for load in self.together):
            return math.inf
        changeovers = self._changeovers(running, listed)
        if changeovers == math.inf or not self._stocks_hold(running):
            return math.inf
        own = sum(self._own_cost(name, schedule.get(name)) for name in self.activities)
        waits = sum(self._lag_cost(number, schedule) for number in range(len(self.lags)))
        return own + waits + self._peak_cost(running) + changeovers

    def optimum(self, limit=math.inf):
        """(value, schedule) of the best below the limit, or (the limit, None)."""
        options = {name: self.placements(name) for name in (*self.past, *self.future)}
        names, best = list(options), [limit, None]

        def extend(schedule, cost):
            if len(schedule) == len(names):
                if (value := self.value(schedule)) < best[0]:
                    best[:] = value, schedule
                return
            name = names[len(schedule)]
            lags = [k for k, (a, b, _) in enumerate(self.lags) if name in (a, b)]
            for placed in options[name]:
                if name not in self.past and any(
                    self._collide(placed, p) for p in schedule.values()
                ):
                    continue
                trial = {**schedule, name: placed}
                total = (
                    cost
                    + self._own_cost(name, placed)
                    + sum(self._lag_cost(k, trial) for k in lags)
                )
                if total + self._peak_cost({n: p for n, p in trial.items() if p}) < best[0]:
                    extend(trial, total)

        extend({}, 0)
        return tuple(best)

    def _collide(self, a, b):
        if not (a and b and a[1] is not None and a[1] == b[1] and a[2] < b[4] and b[2] < a[4]):
            return False
        return not self._is_oven(a[1]) or a[2:] != b[2:]

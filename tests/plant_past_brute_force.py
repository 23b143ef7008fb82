"""The rules of rescheduling once more, for tiny plants, on raw data and with no code of csched.

It steps through whole times, and tries every start, delivery, choice of lots and vessel. Shares
are 1, amounts are whole, and a task has one input and one output at most. A lot is
(material, made, amount, vessel, source); untraced stock is one lot that has no age.
"""

import math
from collections import Counter
from itertools import product
from typing import NamedTuple

from tests.brute_force import in_break, places_changeovers, price
from tests.past_brute_force import possible_ends, worked

LOT_KEYS = ("mixing", "splitting", "shelf_life", "quarantine")
MOST_STEPS = 8000


class TooLargeError(Exception):
    """The search would take too long."""


class State(NamedTuple):
    """Of a unit. A changeover has made it `ready_for` a task, which it may be `bound` to run."""

    free: int
    family: str | None
    crew_until: int = 0
    dirty: tuple[int, ...] = ()  # the starts since the last cleaning
    ready_for: str | None = None
    bound: str | None = None


class Step(NamedTuple):
    """A batch or a changeover that a unit begins, with its state after that."""

    state: State
    task: str | None = None
    amount: int = 0
    end: int = 0


def _shares(amount, limits):
    """Every way to take the amount from several places."""
    if not limits:
        return [] if amount else [()]
    firsts = range(min(amount, limits[0]) + 1)
    return [(first, *rest) for first in firsts for rest in _shares(amount - first, limits[1:])]


class PlantPastBruteForce:
    """`sold` has the material of every order that there ever was."""

    def __init__(self, data, old, now, memory, sold):
        self.data, self.now, self.sold, self.weight = data, now, sold, data["objective"].get
        self.materials, self.vessels = data["materials"], data["vessels"]
        self.begun = [dict(e) for e in old["activities"] if e["start"] < now]
        self.begun.sort(key=lambda entry: (entry["start"], entry["name"]))
        self.shipped = [d for d in old["deliveries"] if d["time"] < now]
        self._place_repairs(old, memory)
        for entry in self.begun:
            entry["stated_end"], entry["end"] = entry["end"], self._end(entry, memory)
            entry["outputs"] = {} if entry.get("scrapped") else entry["outputs"]
        self.is_complete, self._steps, self._old = True, 0, old
        self._stays = [self._leaves(entry) for entry in self.begun]
        self._leave(stay[0] for stay in self._stays)
        self.changeovers = [
            own for own in old.get("changeovers", ()) if own["start"] < now and self._has_begun(own)
        ]

    def _leaves(self, entry):
        """The times at which a begun batch may have left, or may leave."""
        now, end, hold = self.now, entry["end"], self.data["tasks"][entry["task"]].get("hold", 0)
        others = [e for e in self.begun if e["unit"] == entry["unit"] and e is not entry]
        stated = min([entry.get("leaves", 0), *(e["start"] for e in others if e["start"] >= end)])
        stated, first = max(end, stated), max(end, now)
        if entry.get("scrapped"):
            return [end if entry["stated_end"] > now else max(end, min(stated, now))]
        if stated < now:
            return [stated]
        self.is_complete &= not hold or all(e["end"] <= entry["start"] for e in others)
        return range(first, max(first, min(end + hold, self.data["horizon"])) + 1)

    def _leave(self, times):
        for entry, time in zip(self.begun, times, strict=True):
            entry["leaves"] = time
        self.lots = list(self._lots(self._old))

    def _has_begun(self, changeover):
        here, start = (
            [e for e in self.begun if e["unit"] == changeover["unit"]],
            changeover["start"],
        )
        return all(e["leaves"] <= start for e in here) or any(e["start"] > start for e in here)

    def _shut(self, unit):
        calendars = [self.data["units"][unit].get("calendar")]
        spans = [span for place, *span in self.repairs.values() if place == unit]
        return lambda t: in_break(self.data, calendars, t) or any(a <= t < b for a, b in spans)

    def _end(self, entry, memory):
        spans = [
            span for n, (u, *span) in self.repairs.items() if u == entry["unit"] and n in self.new
        ]

        def is_repair(time):
            return any(a <= time < b for a, b in spans)

        task, is_shut = self.data["tasks"][entry["task"]], self._shut(entry["unit"])
        ends = possible_ends(entry, task, is_shut, self.now, memory, is_repair)
        return min(ends, key=lambda end: abs(end - entry["end"]))

    def _place_repairs(self, old, memory):
        """A new job that cannot wait interrupts. One that was planned gives way to the past."""
        jobs, now, planned = (
            self.data["maintenance"],
            self.now,
            {s["name"]: s for s in old["maintenance"]},
        )
        self.repairs, self.new = {}, set()
        for name, stop in planned.items():
            if stop["start"] < now:
                self.repairs[name] = (jobs[name]["unit"], stop["start"], stop["end"])
        for name, job in sorted(jobs.items(), key=lambda j: j[1]["window"][1] - j[1]["duration"]):
            (first, last), unit, length = job["window"], job["unit"], job["duration"]
            if name in self.repairs or (name in planned and name not in memory):
                continue
            ends = [self._end(e, dict(memory)) for e in self.begun if e["unit"] == unit]
            memory.pop(name, None)
            if last - length < max([now, *ends]):
                others = [end for place, _, end in self.repairs.values() if place == unit]
                start = min(last - length, max([now, first, *others]))
                self.repairs[name], memory[name] = (unit, start, start + length), True
                self.new.add(name)

    def _is_traced(self, material):
        return self._homes(material) or any(key in self.materials[material] for key in LOT_KEYS)

    def _homes(self, material):
        return [name for name, vessel in self.vessels.items() if material in vessel["holds"]]

    def _lots(self, old):
        now = self.now
        for material, keys in self.materials.items():
            made = {"stock": (0, keys.get("initial", 0))}
            for name, own in self.data.get("receipts", {}).items():
                if own["material"] == material:
                    made[f"receipt {name}"] = own["time"], own["amount"]
            made |= {e["name"]: (e["leaves"], e["outputs"].get(material, 0)) for e in self.begun}
            needs = [(e["start"], e["name"], e["inputs"].get(material, 0)) for e in self.begun]
            needs += [
                (d["time"], f"order {d['order']}", d["amount"])
                for d in self.shipped
                if self.sold[d["order"]] == material
            ]
            if self._is_traced(material):
                yield from self._traced_lots(material, made, needs, old)
                continue
            level = sum(a for t, a in made.values() if t < now) - sum(need[2] for need in needs)
            for source, (time, amount) in made.items():
                debt = min(amount, max(0, -level)) * (time >= now)
                level += debt
                if time >= now:
                    yield material, time, amount - debt, None, source
            self.is_complete &= level >= 0 or "max" not in keys
            yield material, -1, max(0, level), None, ""

    def _traced_lots(self, material, made, needs, old):
        left, takers = (
            {source: amount for source, (_, amount) in made.items()},
            {n[1] for n in needs},
        )
        moves = [
            m for m in (*old["transfers"], *old.get("leftovers", ())) if m["material"] == material
        ]
        lacks, sources = {}, {}
        for _, taker, lack in sorted(needs, key=lambda need: need[0]):
            for move in (
                move for move in moves if move.get("to") == taker and move["from"] in left
            ):
                part = min(lack, move["amount"], left[move["from"]])
                lack, left[move["from"]] = lack - part, left[move["from"]] - part
                sources.setdefault(taker, set()).update([move["from"]] * (part > 0))
            lacks[taker] = lack
        may_mix = self.materials[material].get("mixing", True)
        for time, taker, _ in sorted(needs, key=lambda need: need[0]):
            own = sources.get(taker, set())
            ranks = {
                s: (s not in own, not may_mix and left[s] < lacks[taker], made[s][0]) for s in left
            }
            for source in sorted(left, key=ranks.get):
                if source in own or (made[source][0] <= time and (may_mix or not own)):
                    part = min(lacks[taker], left[source])
                    lacks[taker], left[source] = lacks[taker] - part, left[source] - part
                    own = own | {source} if part else own
        for source, amount in left.items():
            own = {
                m.get("vessel") for m in moves if m["from"] == source and m.get("to") not in takers
            }
            own = own - {None} or {m.get("vessel") for m in moves if m["from"] == source} - {None}
            is_there = made[source][0] < self.now and amount
            self.is_complete &= not is_there or len(own) == bool(self._homes(material))
            yield (
                material,
                made[source][0],
                amount,
                min(own, default=None) if is_there else None,
                source,
            )

    def _takings(self, lots, material, amount, time):
        """What can be left of the lots."""
        keys, own = self.materials[material], []
        for place, lot in enumerate(lots):
            age = time - lot[1]
            if lot[0] == material and keys.get("quarantine", 0) <= age <= keys.get(
                "shelf_life", math.inf
            ):
                own.append(place)
        for parts in _shares(amount, [lots[place][2] for place in own]):
            taken = {place: part for place, part in zip(own, parts, strict=True) if part}
            if not keys.get("mixing", True) and len({lots[place][4] for place in taken}) > 1:
                continue
            if keys.get("splitting", True) or all(lots[p][2] == part for p, part in taken.items()):
                yield tuple(
                    (m, t, a - taken.get(p, 0), *rest) for p, (m, t, a, *rest) in enumerate(lots)
                )

    def _housings(self, lots, time, closed):
        """The lots once all that wait are in vessels, with untraced stock poured together."""
        pools, options = Counter(), []
        for material, made, amount, vessel, source in (lot for lot in lots if lot[2]):
            homes = self._homes(material)
            if made <= time and not self._is_traced(material):
                pools[material] += amount
            elif made > time or vessel or not homes:
                options.append([[(material, made, amount, vessel, source)]])
            else:
                ways = _shares(amount, [amount] * len(homes))
                ways = [
                    w
                    for w in ways
                    if amount in w or self.materials[material].get("splitting", True)
                ]
                options.append(
                    [
                        [
                            (material, made, a, v, source)
                            for a, v in zip(way, homes, strict=True)
                            if a
                        ]
                        for way in ways
                    ]
                )
        for choice in product(*options):
            housed = [lot for parts in choice for lot in parts]
            housed += [(material, -1, amount, None, "") for material, amount in pools.items()]
            if self._fits([lot for lot in housed if lot[1] <= time], closed):
                yield self._merged(housed, time)

    def _merged(self, lots, time):
        """Without what no rule asks about, so that more states are equal."""
        amounts = Counter()
        for material, made, amount, vessel, source in lots:
            keys = self.materials[material]
            if keys.get("mixing", True) and keys.get("splitting", True):
                source = ""
                made = -1 if made <= time and "shelf_life" not in keys else made
            amounts[material, made, vessel, source] += amount
        return tuple(sorted(((m, t, a, v, s) for (m, t, v, s), a in amounts.items()), key=str))

    def _fits(self, lots, closed):
        for name, keys in self.materials.items():
            opening = sum(lot[2] for lot in self.lots if lot[0] == name and lot[1] < self.now)
            if sum(lot[2] for lot in lots if lot[0] == name) > max(
                opening, keys.get("max", math.inf)
            ):
                return False
        for name, vessel in self.vessels.items():
            inside = [lot for lot in lots if lot[3] == name]
            kinds = {(m, self.materials[m].get("mixing", True) or s) for m, _, _, _, s in inside}
            most = max(vessel["capacity"], sum(lot[2] for lot in self.lots if lot[3] == name))
            if len(kinds) + (name in closed) > 1 or sum(lot[2] for lot in inside) > most:
                return False
        return True

    def _change(self, unit, state, name):
        table = self.data["units"][unit].get("changeovers", {})
        times = (table.get(family, {}).get(name, 0) for family in (state.family, state.ready_for))
        return 0 if name == state.ready_for else max(times)

    def _changed(self, unit, state, name, start, end):
        keys = self.data["units"][unit]
        is_clean = end - start >= keys.get("cleaning", {}).get("duration", math.inf)
        return state._replace(
            free=max(state.free, end),
            crew_until=max(state.crew_until, end * ("changeover_uses" in keys)),
            dirty=() if is_clean else state.dirty,
            ready_for=name if self._change(unit, state, name) else state.ready_for,
        )

    def _ran(self, unit, state, name, start, end, leaves):
        crew_until = max(state.crew_until, end * ("uses" in self.data["tasks"][name]))
        dirty = (*state.dirty, start) if "cleaning" in self.data["units"][unit] else ()
        return State(max(state.free, leaves), name, crew_until, dirty)

    def _starts(self, unit, state, time):
        """Each batch, and each changeover that is work of its own, that the unit can begin."""
        keys, is_shut = self.data["units"][unit], self._shut(unit)
        cleaning, is_placed = keys.get("cleaning", {}), places_changeovers(keys)
        for name, task in self.data["tasks"].items():
            if unit not in task["unit"] or state.free > time or state.bound not in (None, name):
                continue
            change, end = self._change(unit, state, name), time + task["duration"]
            for length in {change, max(change, cleaning.get("duration", 0))} - {0}:
                if is_placed and not state.bound:
                    yield Step(
                        self._changed(unit, state, name, time, time + length)._replace(bound=name)
                    )
            if change and (is_placed or state.free + change > time):
                continue
            if len(state.dirty) >= cleaning.get("every_batches", math.inf):
                continue
            if end - min((*state.dirty, time)) > cleaning.get("every_time", math.inf):
                continue
            sizes = range(task["batch"][0], task["batch"][1] + 1)
            for leaves, amount in product(range(end, end + task.get("hold", 0) + 1), sizes):
                if leaves <= self.data["horizon"] and worked(is_shut, time, end) == end - time:
                    stops = (span for place, *span in self.repairs.values() if place == unit)
                    if not any(a < leaves and time < b for a, b in stops):
                        yield Step(
                            self._ran(unit, state, name, time, end, leaves), name, amount, end
                        )

    def _bill(self, start, end):
        return self.weight("cost", 0) * sum(price(self.data, "crew", t) for t in range(start, end))

    def _past_of(self, unit):
        """Its state, and what its crew has cost."""
        keys, tasks = self.data["units"][unit], self.data["tasks"]
        state, cost = State(keys.get("ready", 0), None), 0
        events = [own for own in (*self.begun, *self.changeovers) if own["unit"] == unit]
        self.is_complete &= sum(own["end"] > self.now for own in events) < 2
        for own in sorted(events, key=lambda own: own["start"]):
            times = own["start"], own["end"]
            if "task" in own:
                state = self._ran(unit, state, own["task"], *times, own["leaves"])
                cost += self._bill(*times) * ("uses" in tasks[own["task"]])
            else:
                state = self._changed(unit, state, own["before"].split("#")[0], *times)
                cost += self._bill(*times) * ("changeover_uses" in keys)
        return state, cost

    def _windows(self):
        for name, job in self.data["maintenance"].items():
            if name not in self.repairs:
                ends = [e["end"] for e in self.begun if e["unit"] == job["unit"]]
                ends += [
                    b
                    for unit, a, b in self.repairs.values()
                    if unit == job["unit"] and a < self.now
                ]
                free, last = max([self.now, *ends]), min(job["window"][1], self.data["horizon"])
                first = max(free, job["window"][0])
                rivals = [
                    n for n, o in self.data["maintenance"].items() if o["unit"] == job["unit"]
                ]
                self.is_complete &= last - job["duration"] >= free or len(rivals) == 1
                yield name, range(first, max(first, last - job["duration"]) + 1)

    def optimum(self, limit=math.inf):
        """The best objective below the limit, or the limit."""
        for times in product(*self._stays):
            self._leave(times)
            limit = self._optimum(limit)
        return limit

    def _optimum(self, limit):
        """Once it is settled when begun batches leave. Changeovers take 1 at most."""
        data, weight, best, seen = self.data, self.weight, [limit], {}
        tasks, orders = data["tasks"], data["orders"]
        windows = dict(self._windows())

        def lateness(name, time):
            order = orders.get(name, {})
            return weight("tardiness", 0) * max(0, time - order.get("due", math.inf))

        def step(time, units, lots, waiting, last, cost):
            floor = weight("makespan", 0) * (max(last, time) if waiting else last)
            if cost + floor + sum(lateness(name, time) for name in waiting) >= best[0]:
                return
            is_busy = any(lot[1] >= time for lot in lots) or any(s[2] > time for s in stops)
            if not (waiting or is_busy or any(self._homes(lot[0]) and not lot[3] for lot in lots)):
                best[0] = cost + floor
                return
            idle = tuple(
                own
                if own.free >= time
                else places_changeovers(keys) and own._replace(free=0, crew_until=0)
                for own, keys in zip(units, data["units"].values(), strict=True)
            )
            key = time, idle, lots, waiting, last if last > time or not waiting else None
            if (
                time > max(data["horizon"], *(lot[1] for lot in lots), *(s[2] for s in stops))
                or seen.get(key, math.inf) <= cost
            ):
                return
            seen[key], self._steps = cost, self._steps + 1
            if self._steps > MOST_STEPS:
                raise TooLargeError
            closed = {place for place, a, b in stops if a <= time < b}
            options = [
                [None, *self._starts(u, s, time)] for u, s in zip(data["units"], units, strict=True)
            ]
            due = [n for n in waiting if orders[n].get("release", 0) <= time <= data["horizon"]]
            for *starts, shipped in product(*options, product((True, False), repeat=len(due))):
                shipped = [
                    name for name, is_shipped in zip(due, shipped, strict=True) if is_shipped
                ]
                after = [s.state if s else u for s, u in zip(starts, units, strict=True)]
                begun = [start for start in starts if start and start.task]
                crews = [s.state.crew_until for s in starts if s and s.state.crew_until > time]
                if crews and sum(own.crew_until > time for own in after) > 1:
                    continue
                needs = [(m, s.amount) for s in begun for m in tasks[s.task].get("inputs", ())]
                needs += [(orders[name]["material"], orders[name]["amount"]) for name in shipped]
                states = {lots}
                for need in needs:
                    states = {
                        left for state in states for left in self._takings(state, *need, time)
                    }
                new = [
                    (material, s.state.free, s.amount, None, f"{unit} at {time}")
                    for unit, s in zip(data["units"], starts, strict=True)
                    for material in (tasks[s.task]["outputs"] if s and s.task else ())
                ]
                more = sum(weight("cost", 0) * tasks[s.task].get("cost", 0) for s in begun)
                more += sum(self._bill(time, end) for end in crews)
                more += sum(lateness(name, time) for name in shipped)
                end = max([last, time * bool(shipped), *(start.end for start in begun)])
                rest = tuple(name for name in waiting if name not in shipped)
                for state in {h for s in states for h in self._housings((*s, *new), time, closed)}:
                    step(
                        time + 1,
                        tuple(after),
                        state,
                        rest,
                        end * bool(weight("makespan")),
                        cost + more,
                    )

        units, bills = zip(*map(self._past_of, data["units"]), strict=True)
        last = max([0, *(e["end"] for e in self.begun), *(d["time"] for d in self.shipped)])
        cost = sum(weight("cost", 0) * tasks[entry["task"]].get("cost", 0) for entry in self.begun)
        cost += sum(bills) + sum(lateness(d["order"], d["time"]) for d in self.shipped)
        waiting = tuple(name for name in orders if name not in {d["order"] for d in self.shipped})
        fixed = dict(self.repairs)
        for starts in product(*windows.values()):
            jobs = [(n, data["maintenance"][n], t) for n, t in zip(windows, starts, strict=True)]
            self.repairs = fixed | {n: (job["unit"], t, t + job["duration"]) for n, job, t in jobs}
            stops = [*self.repairs.values(), ("", 0, 0)]
            later = [name for name, (_, start, _) in self.repairs.items() if start >= self.now]
            pairs = [(self.repairs[n], s) for n in later for m, s in self.repairs.items() if m != n]
            stays = [
                (e["unit"], e["end"], e["leaves"])
                for e in self.begun
                if e["leaves"] > max(e["end"], self.now)
            ]
            pairs += product((self.repairs[name] for name in windows), stays)
            if not any(p[0] == q[0] and p[1] < q[2] and q[1] < p[2] for p, q in pairs):
                seen.clear()
                lots = tuple(lot for lot in self.lots if lot[2])
                step(self.now, tuple(units), lots, waiting, last, cost)
        self.repairs = fixed
        return best[0]

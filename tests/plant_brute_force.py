"""The optimum of a tiny plant, by trying every decision at every hour. It uses nothing of csched.

It reads the dictionaries of `tiny_plants`: whole times and amounts, and a unit for every mode.
"""

import math
from itertools import product
from typing import NamedTuple

from tests.brute_force import (
    can_take_turns,
    capacity,
    changeover,
    in_break,
    places_changeovers,
    price,
)

REACH = 8
LOOSE = ""  # the place of what is in no vessel


class Lot(NamedTuple):
    material: str
    made: int
    unit: str  # that made it, or LOOSE
    parts: tuple  # (place, amount)


class Unit(NamedTuple):
    free: int = 0  # when its batch leaves, or its placed changeover ends
    family: str | None = None
    is_full: bool = False
    end: int = 0  # of the batch or the changeover, until which it uses the `crew`
    crew: int = 0
    changed: int = 0  # the length of the changeover that is placed for the next batch
    count: int = 0  # of the batches since it was clean
    since: int = 0  # the start of the first of them


class State(NamedTuple):
    units: tuple
    arriving: tuple  # (time, material, amount, unit)
    lots: tuple
    waiting: frozenset  # orders
    stops: tuple  # the start of each maintenance: -1 before it, and -2 after
    last_made: tuple  # by material, where earliness counts
    is_over: bool  # the makespan has passed
    most_late: int = 0  # where that counts


class TooLargeError(Exception):
    pass


def shares(total, limits):
    """Every way to share out `total` within the limits."""
    if not limits:
        yield from () if total else [()]
        return
    for first in range(min(total, limits[0]) + 1):
        for rest in shares(total - first, limits[1:]):
            yield first, *rest


def subsets(items):
    return ([i for i, is_in in zip(items, mask, strict=True) if is_in]
            for mask in product((False, True), repeat=len(items)))  # fmt: skip


class PlantBruteForce:
    """Where the plant has no horizon, it tries the plans that end by `REACH`."""

    def __init__(self, data, patience=60_000):
        self.data, self.patience = data, patience
        self.end = data.get("horizon", REACH)
        self.units, self.materials = data["units"], data["materials"]
        self.vessels, self.orders = data.get("vessels", {}), data["orders"]
        self.jobs = list(data.get("maintenance", {}).values())
        self.weights = {"profit": 1} if data["objective"] == "profit" else dict(data["objective"])
        stock_keys = {key for material in self.materials.values() for key in material}
        self.has_stock_costs = bool(stock_keys & {"holding_cost", "safety_stock"})
        self.is_profit = "profit" in self.weights
        self.weights["cost"] = self.weight("cost") + self.weight("profit")

    def optimum(self):
        """The value as a result gives it, or "infeasible"."""
        opening = [
            (0, name, material["initial"], LOOSE)
            for name, material in self.materials.items()
            if material.get("initial")
        ]
        receipts = [
            (receipt["time"], receipt["material"], receipt["amount"], LOOSE)
            for receipt in self.data.get("receipts", {}).values()
            if receipt["time"] <= self.end
        ]
        gift = sum(self.price(self.materials[name]) * amount for _, name, amount, _ in receipts)
        units = tuple(Unit(u.get("ready", 0), u.get("last_family")) for u in self.units.values())
        layer, rent = {}, sum(vessel.get("cost", 0) for vessel in self.vessels.values())
        for dropped in subsets([name for name, o in self.orders.items() if "skip_cost" in o]):
            first = State(
                units, (*opening, *receipts), (), frozenset(self.orders.keys() - dropped),
                (-1,) * len(self.jobs), (0,) * len(self.materials), False,
            )  # fmt: skip
            layer[first] = self.weight("cost") * sum(self.orders[n]["skip_cost"] for n in dropped)
            layer[first] -= gift
        for now in range(self.end + 1):
            before, layer = layer, {}
            for state, paid in before.items():
                for after, charge in self.instant(state, now):
                    layer[after] = min(layer.get(after, math.inf), paid + charge)
            ended = [
                paid
                for state, paid in layer.items()
                if state.is_over and -1 not in state.stops and not state.arriving
            ]
            if ended and not (self.is_profit or self.has_stock_costs):  # charges only grow
                enough = min(ended) + self.weight("cost") * rent * (self.end - now)
                layer = {s: paid for s, paid in layer.items() if paid < enough + s.is_over}
        if not ended:
            return "infeasible"
        return -min(ended) if self.is_profit else min(ended)

    def weight(self, term):
        return self.weights.get(term, 0)

    def price(self, item):
        return item.get("price", 0) * self.weight("profit")

    def allows(self, material, rule):
        return self.materials[material].get(rule, True)

    def homes(self, material):
        return [name for name, vessel in self.vessels.items() if material in vessel["holds"]]

    def is_traced(self, material):
        item = self.materials[material]
        is_timed = "shelf_life" in item or item.get("quarantine")
        is_free = self.allows(material, "mixing") and self.allows(material, "splitting")
        return bool(is_timed or not is_free or self.homes(material))

    def has_pipe(self, material, source, target):
        if self.allows(material, "mixing") or self.allows(material, "splitting"):
            return True
        if LOOSE in (source, target) or source == target:
            return True
        return target in {**self.units, **self.vessels}[source].get("connects_to", [target])

    def stopped(self, stops, place):
        return [
            (start, start + job["duration"])
            for job, start in zip(self.jobs, stops, strict=True)
            if job["unit"] == place and start >= 0
        ]

    def stop_choices(self, state, now):
        options = []
        for job, start in zip(self.jobs, state.stops, strict=True):
            earliest, latest = job["window"][0], min(job["window"][1], self.end) - job["duration"]
            if start == -1:
                options.append([-1] * (now < latest) + [now] * (earliest <= now <= latest))
            else:
                options.append([-2 if start == -2 or start + job["duration"] <= now else start])
        for stops in product(*options):
            if all(len(self.stopped(stops, job["unit"])) < 2 for job in self.jobs):
                yield stops

    def lengths(self, keys, before, after):
        """Those that the changeover between two families may have."""
        time = changeover(keys, before, after, self.weights)[0]
        return {time, max(time, keys.get("cleaning", {}).get("duration", 0))} - {math.inf}

    def changeover_choices(self, now, keys, unit):
        lengths = set().union(*(self.lengths(keys, unit.family, t) for t in self.data["tasks"]))
        crew, calendars = (
            keys.get("changeover_uses", {}).get("crew", 0),
            [keys.get("changeover_calendar")],
        )
        return [
            (unit._replace(free=now + length, end=now + length, crew=crew, changed=length),)
            for length in lengths - {0}
            if now + length < self.end
            and not any(in_break(self.data, calendars, t) for t in range(now, now + length))
        ]

    def with_batch(self, now, keys, unit, title, mode):
        """The unit once this has started, or None if it cannot."""
        end, gap = now + mode["duration"], 0
        if not places_changeovers(keys):
            gap = changeover(keys, unit.family, title, self.weights)[0]
        elif unit.changed not in self.lengths(keys, unit.family, title):
            return None
        if unit.free + gap + keys.get("setup", 0) > now or end > self.end:
            return None
        if any(in_break(self.data, [keys.get("calendar")], t) for t in range(now, end)):
            return None
        after = Unit(end, title, True, end, mode.get("uses", {}).get("crew", 0))
        if not (cleaning := keys.get("cleaning")):
            return after
        is_clean = not unit.count or unit.changed >= cleaning["duration"]
        count, since = (1, now) if is_clean else (unit.count + 1, unit.since)
        if count > cleaning.get("every_batches", count):
            return None
        if end - since > cleaning.get("every_time", math.inf):
            return None
        return after._replace(count=count, since=since * ("every_time" in cleaning))

    def batch_choices(self, state, now, stops, name):
        """Each is the unit as it then is; with the task, mode and amount if a batch starts."""
        keys, unit = self.units[name], state.units[list(self.units).index(name)]
        unit = unit._replace(is_full=unit.is_full and unit.free > now)
        unit = unit if unit.end > now else unit._replace(end=0, crew=0)
        is_stopped, found = self.stopped(stops, name), [(unit,)]
        if is_stopped and unit.is_full:
            return []
        if state.is_over or unit.free > now:
            return found
        if places_changeovers(keys) and not unit.changed:
            found += self.changeover_choices(now, keys, unit)
        for title, task in () if is_stopped else self.data["tasks"].items():
            for mode in (mode for mode in task["modes"] if mode["unit"] == name):
                if after := self.with_batch(now, keys, unit, title, mode):
                    least, most = mode["batch"]
                    stays = range(after.end, min(after.end + mode.get("hold", 0), self.end) + 1)
                    found += [
                        (after._replace(free=leaves), title, mode, amount)
                        for amount, leaves in product(range(least, most + 1), stays)
                    ]
        return found

    def instant(self, state, now):
        """Every state that can follow, with what it adds to the objective."""
        lots, last_made = list(state.lots), dict(zip(self.materials, state.last_made, strict=True))
        for time, material, amount, unit in state.arriving:
            if time == now:
                lots.append(Lot(material, now, unit, ((LOOSE, amount),)))
                last_made[material] = now if self.weight("earliness") else 0
        state = state._replace(last_made=tuple(last_made.values()))
        orders = {name: self.orders[name] for name in sorted(state.waiting)}
        forced = [n for n, o in orders.items() if min(o.get("deadline", now + 1), self.end) <= now]
        free = [n for n, o in orders.items() if o.get("release", 0) <= now and n not in forced]
        if any(orders[name].get("release", 0) > now for name in forced):
            return
        for stops in self.stop_choices(state, now):
            choices = [self.batch_choices(state, now, stops, name) for name in self.units]
            for starts, chosen in product(product(*choices), subsets(free)):
                sizes = [
                    range(orders[n]["amount"], orders[n].get("max_amount", orders[n]["amount"]) + 1)
                    for n in (*forced, *chosen)
                ]
                for amounts in product(*sizes):
                    delivered = dict(zip((*forced, *chosen), amounts, strict=True))
                    yield from self.decide(
                        state._replace(stops=stops), now, lots, starts, delivered
                    )

    def decide(self, state, now, lots, starts, delivered):
        units, needs, charge = [], [], 0
        arriving = [item for item in state.arriving if item[0] > now]
        for name, before, start in zip(self.units, state.units, starts, strict=True):
            after, *batch = start
            units.append(after)
            if not batch:
                continue
            title, mode, amount = batch
            task = self.data["tasks"][title]
            cost = self.weight("cost") * (
                mode.get("cost", 0) + mode.get("cost_per_amount", 0) * amount
            )
            for material, share in task.get("inputs", {}).items():
                needs.append((material, share * amount, name, None))
                cost += self.price(self.materials[material]) * share * amount
            for material, output in task["outputs"].items():
                share, time = output, after.free
                if isinstance(output, dict):
                    share, time = output["share"], now + output["after"]
                arriving += [(time, material, share * amount, name)] if amount else []
                cost -= self.price(self.materials[material]) * share * amount
            charge += cost
            time, cost = changeover(self.units[name], before.family, title, self.weights)
            charge += cost + self.weight("changeover_time") * max(0, before.changed - time)
        crew = sum(unit.crew for unit in units)
        if crew > capacity(self.data, "crew", now):
            return
        charge += self.weight("cost") * crew * price(self.data, "crew", now)
        for name, amount in delivered.items():
            order = self.orders[name]
            needs.append((order["material"], amount, LOOSE, order))
            late = max(0, now - order.get("due", now))
            charge += self.weight("tardiness") * order.get("weight", 1) * late
            charge += self.weight("tardy_count") * order.get("weight", 1) * (late > 0)
            if self.weight("max_tardiness") and late > state.most_late:
                charge += self.weight("max_tardiness") * (late - state.most_late)
                state = state._replace(most_late=late)
            charge += (self.price(self.materials[order["material"]]) - self.price(order)) * amount
        if not self.data.get("swaps", True) and self.has_swap(lots, needs):
            return
        state = state._replace(
            units=tuple(units), arriving=tuple(sorted(arriving)),
            waiting=state.waiting.difference(delivered),
        )  # fmt: skip
        for left, passages, early in self.serve(state, now, lots, needs):
            if self.can_pass(state, now, left, passages):
                for stored in self.store(state, now, left):
                    yield from self.close(state, now, stored, charge + early)

    def has_swap(self, lots, needs):
        steps = [(lot.unit or None, lot.material, lot.parts[0][1]) for lot in lots]
        steps += [(unit or None, material, -amount) for material, amount, unit, _ in needs]
        return not can_take_turns([], [s for s in steps if self.materials[s[1]].get("max") == 0])

    def serve(self, state, now, lots, needs):
        """Every way to take the needs from the lots: (what is left, vessels passed, earliness)."""
        self.patience -= 1
        if self.patience < 0:
            raise TooLargeError
        if not needs:
            yield lots, (), 0
            return
        material, amount, unit, order = needs[0]
        item = self.materials[material]
        sources = [
            (index, place, there)
            for index, lot in enumerate(lots)
            if lot.material == material
            and item.get("quarantine", 0) <= now - lot.made <= item.get("shelf_life", math.inf)
            for place, there in lot.parts
        ]
        for taken in shares(amount, [there for *_, there in sources]):
            draws = [(*source, n) for source, n in zip(sources, taken, strict=True) if n]
            if len({index for index, *_ in draws}) > 1 and not self.allows(material, "mixing"):
                continue
            if any(n < there for *_, there, n in draws) and not self.allows(material, "splitting"):
                continue
            left, routes = list(lots), []
            for index, place, _, n in draws:
                lot = left[index]
                parts = ((p, there - n * (p == place)) for p, there in lot.parts)
                left[index] = lot._replace(parts=tuple(part for part in parts if part[1]))
                routes.append(self.routes(lot, place, unit, n))
            early = 0
            if order and "due" in order:
                made = state.last_made[list(self.materials).index(material)]
                if self.is_traced(material):
                    made = max((lots[index].made for index, *_ in draws), default=0)
                early = (
                    self.weight("earliness") * order.get("weight", 1) * max(0, order["due"] - made)
                )
            for passed in product(*routes):
                for rest, passages, more in self.serve(state, now, left, needs[1:]):
                    yield rest, (*filter(None, passed), *passages), early + more

    def routes(self, lot, place, unit, amount):
        """The vessels through which a part can reach the unit, or LOOSE if it needs none."""
        if self.has_pipe(lot.material, place or lot.unit, unit):
            return [LOOSE]
        return [
            name
            for name in ([] if place else self.homes(lot.material))
            if amount <= self.vessels[name]["capacity"]
            and self.has_pipe(lot.material, lot.unit, name)
            and self.has_pipe(lot.material, name, unit)
        ]

    def can_pass(self, state, now, lots, passages):
        """A lot may slip through between what leaves a vessel and what comes at that instant."""
        full = {place for lot in lots for place, _ in lot.parts}
        return not any(
            name in full or any(start < now for start, _ in self.stopped(state.stops, name))
            for name in passages
        )

    def store(self, state, now, lots):
        """Every way to keep what is left."""
        options = []
        for lot in (lot for lot in lots if lot.parts):
            homes = [
                h for h in self.homes(lot.material) if self.has_pipe(lot.material, lot.unit, h)
            ]
            if lot.parts[0][0] or not self.homes(lot.material):
                options.append([lot])
                continue
            amount = lot.parts[0][1]
            spreads = (
                tuple((home, n) for home, n in zip(homes, spread, strict=True) if n)
                for spread in shares(amount, [amount] * len(homes))
            )
            may_split = self.allows(lot.material, "splitting")
            options.append([lot._replace(parts=p) for p in spreads if may_split or len(p) == 1])
        return (kept for kept in product(*options) if self.fits(state, kept))

    def fits(self, state, lots):
        stock = dict.fromkeys(self.materials, 0)
        for lot in lots:
            stock[lot.material] += sum(amount for _, amount in lot.parts)
        for name, item in self.materials.items():
            if not item.get("min", 0) <= stock[name] <= item.get("max", math.inf):
                return False
        for store in self.data.get("stores", {}).values():
            if sum(stock[name] for name in store["holds"]) > store["max"]:
                return False
        for name, vessel in self.vessels.items():
            held = [
                (lot.material if self.allows(lot.material, "mixing") else index, amount)
                for index, lot in enumerate(lots)
                for place, amount in lot.parts
                if place == name
            ]
            if held and (len(dict(held)) > 1 or self.stopped(state.stops, name)):
                return False
            if sum(amount for _, amount in held) > vessel["capacity"]:
                return False
        return True

    def stock_costs(self, lots):
        total = 0
        for name, item in self.materials.items():
            stock = sum(amount for lot in lots if lot.material == name for _, amount in lot.parts)
            safety = item.get("safety_stock", {"level": 0, "cost": 0})
            total += item.get("holding_cost", 0) * stock
            total += safety["cost"] * max(0, safety["level"] - stock)
        return total

    def close(self, state, now, lots, charge):
        """Charges the hour that follows, and forgets what no longer matters."""
        is_idle = all(unit.end <= now and not unit.changed for unit in state.units)
        in_use = {place for lot in lots for place, _ in lot.parts if place}
        rent = sum(self.vessels[name].get("cost", 0) for name in in_use) * (now < self.end)
        rent += self.stock_costs(lots) * (now < self.end)
        units = tuple(
            unit._replace(free=max(unit.free, now - 3)) if {"changeovers", "setup"} & keys.keys()
            else unit if unit.free > now else unit._replace(free=0, family=None)
            for keys, unit in zip(self.units.values(), state.units, strict=True)
        )  # fmt: skip
        state = state._replace(units=units, lots=self.merged(now, lots))
        if not state.is_over:
            yield state, charge + self.weight("makespan") + self.weight("cost") * rent
        if is_idle and not state.waiting:
            rent *= "horizon" in self.data
            yield state._replace(is_over=True), charge + self.weight("cost") * rent

    def merged(self, now, lots):
        kept, pooled = [], {}
        for lot in lots:
            item, material = self.materials[lot.material], lot.material
            is_dated = "shelf_life" in item or (
                self.weight("earliness") and self.is_traced(material)
            )
            made = lot.made if is_dated or now - lot.made < item.get("quarantine", 0) else -99
            if self.allows(material, "mixing") and self.allows(material, "splitting"):
                for place, amount in lot.parts:
                    pooled[material, made, place] = pooled.get((material, made, place), 0) + amount
            else:
                kept.append(lot._replace(made=made, unit=LOOSE if lot.parts[0][0] else lot.unit))
        kept += [Lot(m, made, LOOSE, ((place, n),)) for (m, made, place), n in pooled.items()]
        return tuple(sorted(kept))

"""The same problem or plant, written in other units, with other names or in another order."""

import math
from decimal import Decimal
from typing import NamedTuple

TIMES = {"horizon", "breaks", "period", "changeovers", "setup", "ready", "release", "due"}
TIMES |= {"deadline", "duration", "after", "window", "shelf_life", "quarantine", "holidays"}
TIMES |= {"transfer_times", "hold", "every_time", "time"}
FLOWS = {"consumes", "produces", "drains", "fills"}
NAMED = {"calendars", "resources", "units", "materials", "stores", "vessels", "activities", "tasks"}
NAMED |= {"transfer_times", "changeover_uses", "receipts"}
NAMED |= {"orders", "maintenance", "uses", "uses_per_amount", "inputs", "outputs", *FLOWS}
NAMES = {"unit", "calendar", "family", "last_family", "connects_to", "holds", "material"}
NAMES |= {"from", "to", "changeover_calendar"}


class Powers(NamedTuple):
    """Of ten. The objective goes with `money`. `apart` is a material and its further power."""

    amount: int = 0
    time: int = 0
    money: int = 0
    use: int = 0
    apart: tuple = (None, 0)

    def of(self, material):
        return self.amount + (self.apart[1] if material == self.apart[0] else 0)


def shifted(value, power):
    if isinstance(value, dict):
        return {key: shifted(item, power) for key, item in value.items()}
    if isinstance(value, list):
        return [shifted(item, power) for item in value]
    if value is None or value == math.inf:
        return value
    return float(Decimal(repr(value)).scaleb(power))


def _record(record, powers, **own):
    amount, time, money, use, _ = powers
    table = dict.fromkeys(TIMES, time) | dict.fromkeys((*FLOWS, "batch"), amount)
    table |= {"rate": amount - time, "duration_per_amount": time - amount}
    table |= {"cost": money, "skip_cost": money, "cost_per_amount": money - amount}
    table |= {"uses": use, "changeover_uses": use, "uses_per_amount": use - amount} | own
    record = {key: shifted(v, table[key]) if key in table else v for key, v in record.items()}
    for row in record.get("changeovers", {}).values():
        for entry in (entry for entry in row.values() if isinstance(entry, dict)):
            entry["cost"] = shifted(entry["cost"], money - time)
    if "cleaning" in record:
        record["cleaning"] = _record(record["cleaning"], powers)
    if "modes" in record:
        record["modes"] = [_record(mode, powers) for mode in record["modes"]]
    for side in {"inputs", "outputs"} & record.keys():
        record[side] = {
            name: _record(share, powers, share=powers.of(name) - amount)
            if isinstance(share, dict)
            else shifted(share, powers.of(name) - amount)
            for name, share in record[side].items()
        }
    return record


def _stock(record, powers, material):
    amount, money = powers.of(material), powers.money
    own = dict.fromkeys(("initial", "min", "max", "capacity", "amount", "max_amount"), amount)
    own["holding_cost"] = rate = money - amount - powers.time
    if "safety_stock" in record:
        safety = _record(record["safety_stock"], powers, level=amount, cost=rate)
        record = record | {"safety_stock": safety}
    return _record(record, powers, price=money - amount, cost=money - powers.time, **own)


def _levels(record, key, powers, power):
    """A number, or a record whose `key` has a number or steps."""
    if not isinstance(record, dict):
        return shifted(record, power)
    if not isinstance(record[key], list):
        return _record(record, powers, **{key: power})
    steps = [[shifted(time, powers.time), shifted(level, power)] for time, level in record[key]]
    return _record(record, powers) | {key: steps}


def _resource(resource, powers):
    resource = _levels(resource, "capacity", powers, powers.use)
    if isinstance(resource, dict) and "price" in resource:
        rate = powers.money - powers.use - powers.time
        resource["price"] = _levels(resource["price"], "steps", powers, rate)
    return resource


def in_other_units(data, powers):
    """It takes the forms that the random problems and plants use."""
    changes = {
        "resources": lambda _, resource: _resource(resource, powers),
        "materials": lambda name, material: _stock(material, powers, name),
        **dict.fromkeys(("orders", "receipts"), lambda _, v: _stock(v, powers, v["material"])),
        **dict.fromkeys(("stores", "vessels"), lambda _, v: _stock(v, powers, v["holds"][0])),
        **dict.fromkeys(
            ("calendars", "units", "activities", "tasks", "maintenance"),
            lambda _, record: _record(record, powers),
        ),
    }
    data = _record(data, powers)
    for section in changes.keys() & data.keys():
        data[section] = {name: changes[section](name, item) for name, item in data[section].items()}
    if "lags" in data:
        data["lags"] = [_record(g, powers, min=powers.time, max=powers.time) for g in data["lags"]]
    if data["objective"] != "profit":
        terms = {data["objective"]: 1} if isinstance(data["objective"], str) else data["objective"]
        own = {"cost": 0, "tardy_count": powers.money}
        data["objective"] = {
            term: shifted(weight, own.get(term, powers.money - powers.time))
            for term, weight in terms.items()
        }
    return data


def renamed(data, rng):
    """The new names sort differently, and look like numbers, keys and the names of other things."""
    looks = ["stock", "order", "no", "010", "1.10", "finish", "closing", "opening stock", "Größe"]
    rng.shuffle(looks)
    names = {}

    def name(old):
        if isinstance(old, list):
            return list(map(name, old))
        if old in (None, "*"):
            return old
        stem, mark, copy = old.partition("#")
        if stem not in names:
            names[stem] = looks.pop() if looks else f"{rng.random():.3f} x {len(names)}"
        return names[stem] + mark + copy

    def walk(key, value):
        if key in NAMES:
            return name(value)
        if key == "alternatives":
            return {own: name(lists) for own, lists in value.items()}
        if key == "changeovers":
            return {name(a): {name(b): t for b, t in row.items()} for a, row in value.items()}
        if isinstance(value, dict) and key in NAMED:
            return {name(old): walk(None, item) for old, item in value.items()}
        if isinstance(value, dict):
            return {inner: walk(inner, item) for inner, item in value.items()}
        return [walk(None, item) for item in value] if isinstance(value, list) else value

    return walk(None, data)


def reordered(value, rng, key=None):
    if isinstance(value, dict):
        return {k: reordered(value[k], rng, k) for k in rng.sample(list(value), len(value))}
    if isinstance(value, list) and key in ("modes", "lags", "unit", "holds", "connects_to"):
        return [reordered(item, rng) for item in rng.sample(value, len(value))]
    return value

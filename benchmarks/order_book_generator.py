"""Invented plants with dated orders. Each seed gives another structure.

Usage: python -m benchmarks.order_book_generator SEED ORDERS [LOAD [OBJECTIVE [rules]]] > book.yaml
"""

from __future__ import annotations

import copy
import math
import sys
from collections import defaultdict
from random import Random
from typing import Any

import yaml

Data = dict[str, Any]

DAY, WEEK = 1440, 10080
LOT = 4000  # of a product, in a full batch
_NIGHTS = [[0, 360], *([day * DAY - 120, day * DAY + 360] for day in range(1, 5))]
_CALENDARS = {
    "weekdays": {"period": WEEK, "breaks": [*_NIGHTS, [5 * DAY - 120, WEEK]]},
    "six-days": {"period": WEEK, "breaks": [[6 * DAY, WEEK]]},
}
_OPEN = {None: 1.0, "weekdays": 80 / 168, "six-days": 6 / 7}
_WAITS = (
    *("free", "tank", "tank", "none", "whole", "tested", "vessel", "vessel"),
    *("lot vessel", "piped", "store"),
)
OBJECTIVES = ("tardiness", "makespan", "cost", "earliness", "profit")


class _Generator:
    def __init__(self, seed: int, orders: int) -> None:
        self.rng = rng = Random(seed)
        self.data: Data = {
            "time_unit": "min",
            "start": "2027-03-01T00:00:00",
            "calendars": _CALENDARS,
            **{key: {} for key in ("resources", "units", "stores", "vessels", "maintenance")},
            "materials": {"raw": {"initial": math.inf}, "waste": {}},
            "tasks": {},
            "orders": {},
        }
        self.families = [f"f{k}" for k in range(rng.randint(2, 6))]
        count = min(max(3, orders // rng.randint(4, 10)), 150)
        self.products = {f"p{k}": rng.choice(self.families) for k in range(count)}
        self.lines = max(1, orders // 400)  # how often each unit is there
        self.data["resources"]["crew"] = rng.randint(5, 7) * self.lines
        if rng.random() < 0.25:
            day, night = 8 * self.lines, 4 * self.lines
            steps = [[0, night], [360, day], [1320, night]]
            self.data["resources"]["crew"] = {"capacity": steps, "period": DAY}
        self.data["resources"]["steam"] = 10 * self.lines
        self.load: dict[int, float] = defaultdict(float)  # by stage, for one full lot
        self.stages = rng.randint(2, 5)
        self.shared = rng.randint(0, self.stages - 1)  # the stages that make a family's base
        self._add_stages()

    def _changeovers(self) -> Data:
        rng = self.rng
        return {
            a: {
                b: 15 * (rng.randint(1, 4) if a < b else rng.randint(4, 12))
                for b in self.families
                if b != a
            }
            for a in self.families
        }

    def _units(self, stage: int) -> list[str]:
        rng = self.rng
        keys: Data = {"changeovers": self._changeovers()} if rng.random() < 0.7 else {}
        keys |= {"setup": 15} if rng.random() < 0.3 else {}
        if calendar := rng.choice([None, None, "weekdays", "weekdays", "six-days"]):
            keys["calendar"] = calendar
        names = [f"{'ABCDE'[stage]}{k + 1}" for k in range(rng.randint(1, 3) * self.lines)]
        self.data["units"] |= {name: dict(keys) for name in names}
        if rng.random() < 0.3:
            first = rng.randint(1, 8) * DAY
            job = {"unit": names[0], "duration": 480, "window": [first, first + 3 * DAY]}
            self.data["maintenance"][f"service-{names[0]}"] = job
        return names

    def _modes(self, stage: int, units: list[str], size: float, pace: str) -> list[Data]:
        rng, modes, speed = self.rng, [], 0.0
        common: Data = {"uses": {"crew": rng.randint(1, 2)}} if rng.random() < 0.6 else {}
        if pace == "fixed" and rng.random() < 0.2:
            common["uses_per_amount"] = {"steam": round(4 / size, 6)}
        if pace != "run" and rng.random() < 0.2:
            common["interruptible"] = True
        for number, unit in enumerate(units):
            length = 30 * rng.randint(2, 9)
            most = size / 2 if number == 2 else size
            mode = {"unit": unit, "cost": 10 * rng.randint(5, 30), **common}
            if pace == "run":
                rate = round(size / length, 2)
                mode |= {"rate": [rate / 2, rate], "duration": [15, 900]}
            else:
                mode |= {"batch": [most / 4, most], "duration": length}
            if pace == "sized":
                mode |= {"duration": 30, "duration_per_amount": round((length - 30) / most, 5)}
            modes.append(mode)
            calendar = self.data["units"][unit].get("calendar")
            speed += _OPEN[calendar] * most / size / (length + 45)
        self.load[stage] = 1 / speed
        return modes

    def _wait(
        self,
        stage: int,
        names: list[str],
        size: float,
        around: tuple[list[str], list[str]],
        kinds: list[str],
    ) -> None:
        """How the intermediates that a stage makes may wait."""
        rng, data = self.rng, self.data
        kind = rng.choice(kinds)
        keys: Data = {
            "tank": {"max": size * rng.choice([1, 1, 2])},
            "none": {"max": 0},
            "whole": {"mixing": False, "splitting": False, "shelf_life": DAY},
            "tested": {"mixing": False, "quarantine": 60 * rng.choice([2, 12])},
            "vessel": {"shelf_life": 2 * DAY, "quarantine": rng.choice([0, 60])},
            "lot vessel": {"mixing": False, "quarantine": 120},
            "piped": {"mixing": False, "splitting": False},
        }.get(kind, {})
        data["materials"] |= {name: dict(keys) for name in names}
        if kind in ("free", "tank"):
            for name in rng.sample(names, len(names) // 3):
                data["materials"][name] |= {"initial": size / 2, "min": rng.choice([0, size / 8])}
                data["materials"][name] |= {"max": 2 * size} if kind == "tank" else {}
        if kind == "store":
            data["stores"][f"store{stage}"] = {"holds": names, "max": 3 * size * self.lines}
        if "vessel" not in kind and kind != "piped":
            return
        vessels = [f"V{stage}.{k}" for k in range(rng.randint(2, 4) * self.lines)]
        for number, name in enumerate(vessels):
            capacity = size / 2 if number % 4 == 3 else size
            data["vessels"][name] = {"capacity": capacity, "holds": names, "cost": 0.02}
        if rng.random() < 0.3:
            job = {"unit": vessels[0], "duration": 240, "window": [2 * DAY, 6 * DAY]}
            data["maintenance"][f"service-{vessels[0]}"] = job
        for number, unit in enumerate(around[0] if kind == "piped" else ()):
            data["units"][unit]["connects_to"] = [vessels[number % len(vessels)], vessels[0]][
                : 1 + bool(number % len(vessels))
            ]
        for number, name in enumerate(vessels if kind == "piped" else ()):
            data["vessels"][name]["connects_to"] = around[1][number % 2 :] or around[1]

    def _add_stages(self) -> None:
        rng, data, last = self.rng, self.data, self.stages - 1
        units = [self._units(stage) for stage in range(self.stages)]
        paces = [rng.choice(["fixed"] * 6 + ["sized", "run"]) for _ in units]
        paces[last] = rng.choice(["fixed", "sized", "run"])
        shares = [1, *(rng.choice([0.5, 0.8, 1]) for _ in range(last))]
        sizes = [round(LOT * math.prod(shares[stage + 1 :]), 3) for stage in range(self.stages)]
        extra = rng.choice([None, None, "premix", "waste", "rework", "second"])
        extra_stage = rng.randint(1, last)
        self._add_extra(extra)

        def made(stage: int, product: str) -> str:
            owner = self.products[product] if stage < self.shared else product
            return product if stage == last else f"mid{stage}-{owner}"

        is_piped = False
        for stage in range(self.stages):
            modes = self._modes(stage, units[stage], sizes[stage], paces[stage])
            for product, family in self.products.items():
                inputs = {made(stage - 1, product): shares[stage]} if stage else {}
                inputs |= (
                    {"raw": round(1 - sum(inputs.values()), 6)} if sum(inputs.values()) < 1 else {}
                )
                outputs = {made(stage, product): 1}
                if stage == extra_stage and extra in ("premix", "rework"):
                    inputs[extra] = 0.1
                if stage == last and extra in ("waste", "rework", "second"):
                    outputs[extra] = round(0.05 * sizes[extra_stage] / LOT, 6)
                own = rng.sample(modes, len(modes) - (len(modes) > 2 and rng.random() < 0.3))
                task = {"family": family, "inputs": inputs, "outputs": outputs, "modes": own}
                data["tasks"][f"make-{made(stage, product)}"] = task
            if stage < last:
                names = sorted({made(stage, product) for product in self.products})
                has_run = "run" in paces[stage : stage + 2]
                kinds = [
                    k
                    for k in _WAITS
                    if not (has_run and k == "none") and not (is_piped and k == "piped")
                ]
                self._wait(stage, names, sizes[stage], (units[stage], units[stage + 1]), kinds)
                is_piped |= any("connects_to" in unit for unit in data["units"].values())
        keys = rng.choice(
            [{}, {}, {}, {"mixing": False}, {"quarantine": 720, "shelf_life": 2 * WEEK}]
        )
        data["materials"] |= {product: dict(keys) for product in self.products}
        for product in (
            () if "shelf_life" in keys else rng.sample(list(self.products), len(self.products) // 4)
        ):
            data["materials"][product]["initial"] = 1500

    def _add_extra(self, extra: str | None) -> None:
        data = self.data
        if extra in ("premix", "rework"):
            data["units"] |= {f"S{k}": {} for k in range(self.lines)}
            data["materials"][extra] = {"max": 2000 * self.lines} if extra == "rework" else {}
            data["tasks"][f"make-{extra}"] = {
                "unit": [f"S{k}" for k in range(self.lines)], "batch": [50, 1200], "duration": 45,
                "inputs": {"raw": 1}, "outputs": {extra: 1},
            }  # fmt: skip
        if extra == "second":  # a by-product that has to be worked off
            data["units"] |= {f"S{k}": {} for k in range(self.lines)}
            data["materials"][extra] = {"max": 1000}
            data["tasks"]["dry"] = {
                "unit": [f"S{k}" for k in range(self.lines)], "batch": [200, 800], "duration": 60,
                "inputs": {extra: 1}, "outputs": {"waste": 0.5},
            }  # fmt: skip

    def add_orders(self, count: int, load: float, objective: str) -> None:
        rng, data = self.rng, self.data
        amounts = [600 * rng.randint(1, 6) for _ in range(count)]
        span = sum(amounts) / LOT * max(self.load.values()) / load
        lead = DAY * (1 + self.stages // 2)
        is_firm = objective in ("makespan", "cost", "profit")
        for number, amount in enumerate(amounts):
            due = DAY * math.ceil((lead * (1 + is_firm) + rng.random() * span) / DAY) - 480
            order = {"material": rng.choice(list(self.products)), "amount": amount}
            order |= (
                {"deadline": due} if is_firm else {"due": due, "weight": rng.choice([1, 1, 2, 5])}
            )
            order |= (
                {"max_amount": 1.5 * amount, "price": rng.randint(1, 4)}
                if objective == "profit"
                else {}
            )
            data["orders"][f"order-{number}"] = order
        data["objective"] = (
            {"tardiness": 4, "earliness": 1} if objective == "earliness" else objective
        )
        if objective == "profit":
            data["horizon"] = max(
                11 * DAY, *(order["deadline"] for order in data["orders"].values())
            )


def order_book(seed: int, orders: int, load: float = 0.8, objective: str = "tardiness") -> Data:
    """`load` is roughly the share of its time that the bottleneck needs, with full batches."""
    generator = _Generator(seed, orders)
    generator.add_orders(orders, load, objective)
    return {key: value for key, value in generator.data.items() if value}


def _add_changeover_work(data: Data, rng: Random) -> None:
    """Crews, hours and cleanings. The fitters can work on half of the units at once."""
    washed = [unit for unit in data["units"].values() if "changeovers" in unit]
    washed = washed or [rng.choice(list(data["units"].values()))]
    data["resources"]["fitters"] = {"capacity": math.ceil(len(washed) / 2)}
    for unit in washed:
        due = {"every_batches": rng.randint(4, 10), "every_time": rng.randint(7, 10) * DAY}
        rules = {
            "changeover_uses": {"fitters": 1},
            "changeover_calendar": unit["calendar"],
            "cleaning": {"duration": 30 * rng.randint(1, 4)}
            | dict(rng.sample(list(due.items()), rng.randint(1, 2))),
        }
        has_table = "changeovers" in unit
        unit |= dict(rng.sample(list(rules.items()), rng.randint(2, 3)) if has_table else rules)


def _add_waits(data: Data, rng: Random) -> None:
    """Batches that may wait in their units, and runs that may pause. Neither forbids a plan."""
    holds = {unit: rng.choice([0, 120, 720, math.inf]) for unit in data["units"]}
    pauses = {unit: rng.random() < 0.7 for unit in data["units"]}
    for task in data["tasks"].values():
        for mode in task.get("modes", ()):
            if "rate" in mode and pauses[mode["unit"]]:
                mode["interruptible"] = True
            elif "rate" not in mode and holds[mode["unit"]]:
                mode["hold"] = holds[mode["unit"]]


def _add_receipts(data: Data) -> None:
    """Each product takes labels. Thrice what an order needs is there two weeks before its date."""
    products = {order["material"] for order in data["orders"].values()}
    for task in data["tasks"].values():
        if products & task["outputs"].keys():
            task["inputs"] = task["inputs"] | {"labels": 0.01}
    weekly: dict[int, float] = defaultdict(float, {0: 0.01 * LOT * len(products), 1: 0.01 * LOT})
    for order in data["orders"].values():
        date = order.get("due", order.get("deadline"))
        weekly[max(0, date // WEEK - 2)] += 0.03 * order["amount"]
    data["materials"]["labels"] = {"initial": round(weekly.pop(0))}
    data["receipts"] = {
        f"labels-{week}": {"material": "labels", "amount": round(amount), "time": week * WEEK + 480}
        for week, amount in sorted(weekly.items())
    }


def with_plant_rules(book: Data, seed: int) -> Data:
    """The same book with the rules of a real plant, each mild enough to cost hours and not days."""
    rng, data = Random(seed), copy.deepcopy(book)
    data["timezone"] = rng.choice(["Europe/Berlin", "America/Chicago", "Asia/Kolkata"])
    data["calendars"] = {
        "weekdays": {"shifts": ["Mon-Fri 06:00-22:00"]},
        "six-days": {"shifts": ["Mon-Sat 00:00-24:00"]},
        "closed": {"holidays": ["2027-03-26", "2027-03-29", "2027-05-06"]},
    }
    _add_waits(data, Random(f"waits {seed}"))
    crew = data["resources"]["crew"]
    crew = data["resources"]["crew"] = crew if isinstance(crew, dict) else {"capacity": crew}
    modes = [mode for task in data["tasks"].values() for mode in task.get("modes", ())]
    if any(mode.get("interruptible") and "uses" in mode for mode in modes):
        crew |= {"calendar": "closed", "released_in_breaks": True}
    for unit in data["units"].values():
        unit["calendar"] = [*filter(None, [unit.get("calendar")]), "closed"]
        if table := unit.get("changeovers"):
            first, *between, last = table
            unit["changeovers"] = {"*": {"*": 30, first: {"time": 120, "cost": 50}}}
            if between:  # else nothing could ever follow the last but itself
                unit["changeovers"][last] = {first: math.inf}
    for k, order in enumerate(list(data["orders"].values())[:6]):
        safety = {"safety_stock": {"level": order["amount"], "cost": 0.001}} if k % 2 else {}
        material = data["materials"][order["material"]] or {}
        data["materials"][order["material"]] = material | {"holding_cost": 0.0001} | safety
    data["objective"] = [data["objective"], rng.choice(["changeover_time", "cost"])]
    _add_changeover_work(data, rng)
    _add_receipts(data)
    if any(entry in ("cost", "profit") for entry in data["objective"]):
        data["resources"]["fitters"]["price"] = 0.5
        crew["price"] = {"steps": [[0, 0.3], [360, 0.2], [1320, 0.3]], "period": DAY}
    data["swaps"] = all(material.get("max") != 0 for material in data["materials"].values())
    return data


if __name__ == "__main__":
    given = [kind(word) for kind, word in zip((int, int, float, str), sys.argv[1:], strict=False)]
    book = order_book(*given)
    book = with_plant_rules(book, int(sys.argv[1])) if sys.argv[5:] == ["rules"] else book
    yaml.safe_dump(book, sys.stdout, sort_keys=False, default_flow_style=None)

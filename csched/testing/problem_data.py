"""The data of small problems with whole times and every instant feature."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from random import Random
from typing import Any, TypeVar

from hypothesis import strategies as st

T = TypeVar("T")
Data = dict[str, Any]
# Hypothesis can shrink what it draws. A seeded generator spreads its draws more evenly.
Source = st.DrawFn | Random

FAMILIES = ("A", "B", "C")
LINEAR_TERMS = (
    "makespan",
    "completion",
    "tardiness",
    "max_tardiness",
    "earliness",
    "waiting",
    "changeover_time",
    "cost",
)


class Maker:
    """Draws the parts of a problem. Its dates reach `scale` times as far as in the smallest."""

    def __init__(self, draw: Source, scale: int, papers: bool = False) -> None:
        self.draw, self.scale, self.papers = draw, scale, papers

    def number(self, low: int, high: int) -> int:
        if isinstance(self.draw, Random):
            return self.draw.randint(low, high)
        return self.draw(st.integers(low, high))

    def one_in(self, odds: int) -> bool:
        return self.number(1, odds) == odds

    def pick(self, items: Iterable[T]) -> T:
        if isinstance(self.draw, Random):
            return self.draw.choice(list(items))
        return self.draw(st.sampled_from(list(items)))

    def some(self, items: Iterable[T]) -> list[T]:
        return [item for item in items if self.one_in(2)] or [self.pick(items)]

    def maybe(self, target: Data, odds: int, **makers: Callable[[], object]) -> None:
        for key, make in makers.items():
            if self.one_in(odds):
                target[key] = make()

    def calendar(self) -> Data:
        starts = [self.number(0, 6) for _ in range(self.number(1, 2))]
        calendar = {"breaks": [[start, start + self.number(1, 2)] for start in starts]}
        self.maybe(calendar, 2, period=lambda: self.number(4, 7))
        self.maybe(calendar, 4, holidays=lambda: [[start := self.number(-1, 7), start + 2]])
        return calendar

    def calendars(self, data: Data) -> str | list[str]:
        return list(data["calendars"]) if self.one_in(4) else self.pick(data["calendars"])

    def resource(self, data: Data) -> int | Data:
        resource: Data = {"capacity": self.number(2, 4)}
        if self.one_in(3):
            steps = [[0, self.number(1, 4)], [self.number(1, 3), self.number(0, 4)]]
            resource["capacity"] = steps
            self.maybe(resource, 2, period=lambda: self.number(4, 6))
        if data["calendars"]:
            self.maybe(resource, 3, calendar=lambda: self.calendars(data))
            self.maybe(resource, 2, released_in_breaks=lambda: True)
        is_short = len(resource) == 1 and isinstance(resource["capacity"], int)
        return resource["capacity"] if is_short else resource

    def changeover(self) -> float | Data:
        time = self.pick((0, 0, 1, 2, 5, 0, 1, math.inf))
        return {"time": time, "cost": self.number(1, 4)} if self.one_in(5) else time

    def changeovers(self) -> Data:
        if not self.one_in(3):
            return {a: {b: self.changeover() for b in FAMILIES} for a in FAMILIES}
        named = ("*", *FAMILIES[:2])
        return {a: {b: self.changeover() for b in self.some(named)} for a in self.some(named)}

    def unit(self, data: Data, units: list[str]) -> Data:
        unit: Data = {}
        if self.one_in(2):
            unit["changeovers"] = self.changeovers()
            self.maybe(unit, 3, last_family=lambda: self.pick(FAMILIES))
        self.maybe(unit, 5, setup=lambda: 1, ready=lambda: self.number(1, 2))
        self.maybe(unit, 4, connects_to=lambda: self.some(units))
        if data["calendars"]:
            self.maybe(unit, 4, calendar=lambda: self.calendars(data))
        if not self.papers and self.one_in(3):
            unit["transfer_times"] = {name: self.number(1, 3) for name in self.some(units)}
        return unit

    def material(self) -> Data:
        material = {"initial": self.number(0, 4)}
        self.maybe(material, 2, max=lambda: material["initial"] + self.number(0, 3))
        self.maybe(material, 6, min=lambda: min(self.number(-1, 1), material.get("max", 1)))
        return material

    def mode(self, data: Data) -> Data:
        least = self.pick((1, 2, 0, 3, 1))
        mode: Data = {"duration": least}
        self.maybe(mode, 4, duration=lambda: [least, self.pick((least + 1, least + 2, None))])
        self.maybe(mode, 3, cost=lambda: self.number(0, 4))
        if data["units"] and not self.one_in(5):
            mode["unit"] = self.some(data["units"])
            self.maybe(mode, 8, setup=lambda: self.number(0, 2))
        if data["resources"] and not self.one_in(4):
            mode["uses"] = {name: self.number(1, 2) for name in self.some(data["resources"])}
        for key in ("consumes", "produces") if data["materials"] else ():
            if self.one_in(3):
                mode[key] = {self.pick(data["materials"]): self.number(1, 3)}
        if data["calendars"]:
            self.maybe(mode, 2, calendar=lambda: self.calendars(data))
            mode["interruptible"] = self.one_in(2)
        return mode

    def activity(self, data: Data) -> Data:
        activity: Data = {
            "family": self.pick((*FAMILIES, "D")),
            "due": self.number(0, 7 * self.scale),
        }
        activity["modes"] = [self.mode(data) for _ in range(1 + self.one_in(4))]
        self.maybe(activity, 3, weight=lambda: self.number(0, 3))
        self.maybe(
            activity,
            6,
            release=lambda: self.number(0, 4),
            deadline=lambda: self.number(3, 8) * self.scale,
            earliness_weight=lambda: self.number(0, 3),
            skip_cost=lambda: self.number(0, 5),
        )
        return activity

    def lag(self, names: list[str], is_timed: bool) -> Data:
        source = self.pick(names)
        others = [name for name in names if name != source]
        target = source if not others or self.one_in(12) else self.pick(others)
        lag: Data = {"from": source, "to": target}
        self.maybe(
            lag,
            2,
            type=lambda: self.pick(("start-start", "end-end", "start-end")),
            min=lambda: self.pick((1, -1, -3, 2, None)),
        )
        self.maybe(lag, 3, max=lambda: (lag.get("min") or 0) + self.number(0, 3))
        self.maybe(
            lag,
            6,
            weight=lambda: self.number(0, 3),
            piped=lambda: True,
            same_unit=lambda: self.one_in(2),
        )
        return lag | {"piped": True} if is_timed and self.one_in(2) else lag

    def alternatives(self, activities: Data) -> Data:
        lists: list[list[str]] = [[] for _ in range(self.number(2, 3))]
        for name in (name for name, keys in activities.items() if "skip_cost" not in keys):
            self.pick([*lists, []]).append(name)
        kept = [own for own in lists if own or self.one_in(4)]
        return {"route": kept} if kept else {}

    def objective(self, plain: bool) -> Data:
        known = LINEAR_TERMS if self.papers else (*LINEAR_TERMS, "tardy_count")
        terms = [self.pick(known) for _ in range(self.number(1, 3))]
        if plain:
            terms = [term.replace("changeover_time", "makespan") for term in terms]
        return {term: self.pick((1, 2, 0.5)) for term in terms}


def problem(
    draw: Source,
    least: int = 1,
    most: int = 4,
    horizon: int = 8,
    *,
    plain: bool = False,
    papers: bool = False,
    ranked: bool = False,
) -> Data:
    """`most` counts copies too. The objective may be a list if it is `ranked`.

    A `plain` problem has only what the method "milp" can model, and one for the `papers` only what
    "branch" and "rules" serve.
    """
    make = Maker(draw, max(1, horizon // 8), papers or plain)
    extras = (0,) if plain else (0, 0, 1, 2)
    data: Data = {"horizon": horizon - make.number(0, 2)}
    data["calendars"] = {f"c{k}": make.calendar() for k in range(make.pick(extras))}
    data["resources"] = {
        f"r{k}": make.number(2, 4) if plain else make.resource(data)
        for k in range(make.number(0, 2))
    }
    units = [f"u{k}" for k in range(make.number(0, 3))]
    data["units"] = {name: make.unit(data, units) for name in units}
    data["materials"] = {f"m{k}": make.material() for k in range(make.pick(extras))}
    if len(data["materials"]) == 2 and make.one_in(2):
        opening = sum(material["initial"] for material in data["materials"].values())
        data["stores"] = {"s": {"holds": ["m0", "m1"], "max": opening + make.number(0, 3)}}
    activities: Data = data.setdefault("activities", {})
    names, left = [], most - make.number(0, most - least)
    while left:
        name = f"a{len(activities)}"
        activities[name] = make.activity(data)
        names.append(name)
        if plain:
            activities[name].pop("skip_cost", None)
        if left > 1 and make.one_in(5):
            activities[name]["count"] = 2
            names += [f"{name}#2"] * make.one_in(3)
        left -= activities[name].get("count", 1)
    is_timed = any("transfer_times" in unit for unit in data["units"].values())
    data["lags"] = [make.lag(names, is_timed) for _ in range(make.number(0, min(3, len(names))))]
    if not make.papers and make.one_in(4):
        data["alternatives"] = make.alternatives(activities)
    data["objective"] = make.objective(plain)
    if ranked and not make.one_in(4):
        data["objective"] = [
            data["objective"],
            *(make.objective(plain) for _ in range(make.number(1, 2))),
        ]
    return data


problems = st.composite(problem)


def flow_problem(draw: Source, least: int = 2, most: int = 4, papers: bool = False) -> Data:
    """The same, with ramps that fill and drain one more material."""
    data = problem(draw, least, most, 16, papers=papers)
    make = Maker(draw, 1)
    data["materials"]["f"] = make.material()
    if "stores" in data and make.one_in(2):
        data["stores"]["s"]["holds"].append("f")
        data["stores"]["s"]["max"] += data["materials"]["f"]["initial"]
    amount = make.number(2, 5)
    for index, activity in enumerate(data["activities"].values()):
        for mode in activity["modes"]:
            if index and make.one_in(3):
                mode.setdefault("consumes" if index % 2 else "produces", {})["f"] = amount
                continue
            mode |= {"duration": make.number(1, 4), "interruptible": False}
            mode["drains" if index % 2 else "fills"] = {"f": amount + make.pick((0, 0, 1, -1))}
    return data


flow_problems = st.composite(flow_problem)

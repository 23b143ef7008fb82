"""Lots as lags, and their stays in vessels as activities with a mode for each vessel."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from csched.model.result import ScheduledActivity
from csched.planning.draft import Batch, Draft, Link
from csched.planning.site import Site, upper
from csched.planning.worksheet import DIGITS, Event, Worksheet, rounded

Row = tuple[str, int, str | None, float, float]  # an activity, its mode, unit, start and end


class LotLags:
    def __init__(
        self,
        site: Site,
        draft: Draft,
        sheet: Worksheet,
        names: Mapping[Batch | str, str],
        made: Mapping[tuple[Batch, str], Event],
    ) -> None:
        self._site, self._draft, self._sheet, self._names, self._arrivals = (
            site,
            draft,
            sheet,
            names,
            made,
        )
        self._resources: dict[str, str] = {}
        self._units: dict[str | None, str] = {}
        self._stays: dict[Link, tuple[str, list[str | None]]] = {}
        self._leftovers: list[str] = []
        self._instants: dict[str, float] = {}  # the activities that mark a time in the draft
        self._closing: str | None = None
        lots: dict[tuple[str, Batch | None], list[Link]] = defaultdict(list)
        for link in draft.links:
            self._keep_age(link)
            if link.material in site.linked and link.material in site.plant._vessels_of:
                lots[link.material, link.lot].append(link)
        for (material, _), links in lots.items():
            is_one_stay = len(links) == 1 or (
                not all(map(self._is_shared, site.plant._vessels_of[material]))
                and self._vessels(links)
            )
            for parts in [links] if is_one_stay else ([link] for link in links):
                self._add_stay(parts)
        if site.earliness:
            self._charge_earliness()

    @cached_property
    def _origin(self) -> Event:
        name = self._sheet.activity("opening stock", {"duration": 0, "deadline": 0})
        self._instants[name] = 0
        return name, "end"

    def _made(self, link: Link) -> tuple[Event, Event]:
        if link.lot is None:
            return self._origin, self._origin
        end = self._arrivals[link.lot, link.material]
        return (end[0], "start") if link.lot.way.rate else end, end

    def _used(self, taker: Batch | str) -> tuple[Event, Event]:
        name, is_run = self._names[taker], isinstance(taker, Batch) and taker.way.rate
        return (name, "start"), (name, "end" if is_run else "start")

    def _keep_age(self, link: Link) -> None:
        material = self._site.plant.materials[link.material]
        if link.taker is not None:
            for made, used in dict.fromkeys(
                zip(self._made(link), self._used(link.taker), strict=True)
            ):
                self._sheet.lag(made, used, float(material.quarantine), upper(material.shelf_life))

    def _is_shared(self, vessel: str) -> bool:
        """Whether lots may lie in it together. Otherwise each gets it to itself."""
        holds = self._site.plant.vessels[vessel].holds
        return len(holds) == 1 and self._site.plant.materials[holds[0]].mixing

    def taking(self, vessel: str, amount: float = math.inf) -> dict[str, Any]:
        """The keys of a mode that takes the vessel, or so much of one that is shared.

        A vessel on a pipe is a unit, since that is taken even by an activity of no length.
        """
        site = self._site
        if site.has_pipes and any(map(site.is_piped, site.plant.vessels[vessel].holds)):
            if vessel not in self._units:
                self._units[vessel] = self._sheet.unit(vessel)
            return {"unit": self._units[vessel]}
        is_shared = self._is_shared(vessel)
        size = min(site.capacity(vessel), 1e9) if is_shared else 1
        if vessel not in self._resources:
            self._resources[vessel] = self._sheet.resource(vessel, size)
        return {"uses": {self._resources[vessel]: min(amount, size) if is_shared else 1}}

    def unit_of(self, vessel: str | None) -> str | None:
        return self._units.get(vessel)

    def _vessels(self, links: list[Link]) -> list[str]:
        site, material = self._site, links[0].material
        # What flows in while it flows out need not fit at once.
        flows = (
            isinstance(k.taker, Batch) and k.taker.way.rate and k.lot and k.lot.way.rate
            for k in links
        )
        amount = 0 if any(flows) else sum(link.amount for link in links)
        return [
            vessel
            for vessel in site.plant._vessels_of[material]
            if amount <= site.capacity(vessel) + 1e-6
            and all(vessel in site.routes(material, *link.units) for link in links)
        ]

    def _add_stay(self, links: list[Link]) -> None:
        site, sheet, first = self._site, self._sheet, links[0]
        is_left = any(link.taker is None for link in links)
        amount = math.floor(sum(link.amount for link in links) * 10**DIGITS) / 10**DIGITS
        routes: list[str | None] = [*self._vessels(links)]
        if not routes or (not is_left and site.connects(first.material, *first.units)):
            routes.insert(0, None)
        modes: list[dict[str, Any]] = []
        for vessel in routes:
            if vessel is None:
                modes.append({"duration": 0})
                continue
            modes.append({"duration": [site.tick * is_left, None], **self.taking(vessel, amount)})
        made = self._made(first)[0]
        stay = sheet.activity(f"{first.material} of {made[0]} waits", {"modes": modes})
        sheet.lag(made, (stay, "start"), 0, 0)
        for link in links:
            self._stays[link] = stay, routes
            if link.taker is not None:
                sheet.lag(self._used(link.taker)[1], (stay, "end"))
        self._leftovers += [stay] if is_left else []

    def close(self, maintenance: list[str]) -> None:
        """A leftover keeps its vessel until all else has ended."""
        sheet = self._sheet
        if self._leftovers:
            sheet.outlasts, closing = True, sheet.activity("closing", {"duration": 0})
            self._closing = closing
            for name in (*self._names.values(), *maintenance):
                sheet.lag((name, "end"), (closing, "start"))
            for stay in self._leftovers:
                sheet.lag((closing, "end"), (stay, "end"), self._site.tick)

    def _charge_earliness(self) -> None:
        last = {k.taker: k for k in self._draft.links if isinstance(k.taker, str) and k.lot}
        for name, link in last.items():
            order = self._site.plant.orders[name]
            if order.due is not None:
                weight = rounded(self._site.earliness * float(order.weight))
                keys = {
                    "duration": 0,
                    "due": float(order.due),
                    "weight": 0,
                    "earliness_weight": weight,
                }
                mark = self._sheet.activity(f"last lot of order {name}", keys)
                self._sheet.lag(self._made(link)[1], (mark, "start"), 0, 0)
                self._instants[mark] = link.made[1]

    def as_they_stand(self, last_end: float) -> list[Row]:
        """At the draft's own times."""
        rows: list[Row] = [(name, 0, None, time, time) for name, time in self._instants.items()]
        rows += [(self._closing, 0, None, last_end, last_end)] if self._closing else []
        stays: dict[str, Row] = {}
        for link, (stay, routes) in self._stays.items():
            _, mode, _, start, end = stays.get(stay, (stay, 0, None, link.made[0], 0))
            leaves = (
                last_end + self._site.tick
                if link.taker is None
                else self._draft.used(link.taker)[1]
            )
            if link.vessel is not None and link.vessel in routes:
                mode = routes.index(link.vessel)
            stays[stay] = stay, mode, self.unit_of(routes[mode]), start, max(end, leaves)
        return [*rows, *stays.values()]

    def read(self, placed: Mapping[str, ScheduledActivity]) -> list[Link]:
        links = []
        for link in self._draft.links:
            stay, routes = self._stays.get(link, (None, []))
            links.append(replace(link, vessel=routes[placed[stay].mode] if stay else None))
        return links

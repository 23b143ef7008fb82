"""A problem's data while it is being written, with names that never clash."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

DIGITS = 6

Event = tuple[str, str]  # an activity, and "start" or "end"


def rounded(value: float) -> float:
    short = round(value, DIGITS)
    return int(short) if short == int(short) else short


class Worksheet:
    def __init__(self, data: dict[str, Any]) -> None:
        self.data: dict[str, Any] = data | {"activities": {}, "lags": []}
        self.outlasts = False  # whether some activity can end after the plant's makespan
        self._uses: Counter[str] = Counter()

    def _free_name(self, section: str, wish: str) -> str:
        name = wish = wish.replace("#", "no. ")  # "#" marks copies
        while name in self.data.setdefault(section, {}):
            self._uses[wish] += 1
            name = f"{wish} ({self._uses[wish] + 1})"
        return name

    def resource(self, wish: str, capacity: float) -> str:
        name = self._free_name("resources", wish)
        self.data["resources"][name] = capacity
        return name

    def unit(self, wish: str) -> str:
        name = self._free_name("units", wish)
        self.data["units"][name] = {}
        return name

    def activity(self, wish: str, keys: dict[str, Any]) -> str:
        name = self._free_name("activities", wish)
        self.data["activities"][name] = keys
        return name

    def copies(self, wish: str, keys: dict[str, Any], count: int) -> list[str]:
        name = self.activity(wish, {"count": count, **keys})
        return [f"{name}#{k + 1}" for k in range(count)]

    def lag(self, source: Event, target: Event, least: float = 0, most: float = math.inf) -> None:
        lag: dict[str, Any] = {
            "from": source[0],
            "to": target[0],
            "type": f"{source[1]}-{target[1]}",
        }
        lag |= {"min": least} if least else {}
        lag |= {"max": most} if most < math.inf else {}
        self.data["lags"].append(lag)

"""A problem's dictionary while it is written, with the devices for what has no key of its own."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Sequence
from typing import Any

from csched.formats.pyjobshop.known_fields import kind_of

Keys = dict[str, Any]
Row = list[tuple[int, int]]  # (one of PyJobShop's modes, its coefficient)


def _free(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "'"
    return name


def _names(records: Sequence[Any], kinds: Iterable[str]) -> list[str]:
    """Each record's own, if no other has it. PyJobShop's names may be empty or repeated."""
    counts, names = Counter(str(record.name) for record in records), []
    for number, (record, kind) in enumerate(zip(records, kinds, strict=True)):
        name = str(record.name)
        if counts[name] > 1 or not name.strip():
            name = _free(f"{name.strip() or kind} {number}", counts)
            counts[name] = 1
        names.append(name)
    return names


class Translation:
    """PyJobShop's `data`, and the sections of the problem that say the same."""

    def __init__(self, data: Any) -> None:
        self.data = data
        self.kinds = [str(kind_of(resource)) for resource in data.resources]
        self.task_names = _names(data.tasks, ["task"] * len(data.tasks))
        self.job_names = _names(data.jobs, ["job"] * len(data.jobs))
        self.resource_names = _names(data.resources, map(str.lower, self.kinds))
        self.modes_of: list[list[int]] = [[] for _ in data.tasks]
        self.tasks_on: dict[int, dict[int, None]] = defaultdict(dict)  # by resource
        for number, mode in enumerate(data.modes):
            self.modes_of[mode.task].append(number)
            for resource in mode.resources:
                self.tasks_on[resource][mode.task] = None
        self.modes: list[Keys] = [{"consumes": {}} for _ in data.modes]
        self.activities: dict[str, Keys] = {
            name: {"modes": [self.modes[number] for number in numbers]}
            for name, numbers in zip(self.task_names, self.modes_of, strict=True)
        }
        self.sections: dict[str, Keys] = defaultdict(dict)
        self.lags: list[Keys] = []
        self.bound_ends: set[int] = set()  # the tasks that may gain from ending later
        self._companions: dict[int, list[str]] = defaultdict(list)
        self._absences: dict[int, Keys] = {}
        self._origin: str | None = None

    def add_activity(self, name: str, keys: Keys) -> str:
        """One of csched's own, which counts under no sum. Gives the name that it got."""
        name = _free(name, self.activities)
        self.activities[name] = {"weight": 0, **keys}
        return name

    def add_lag(self, source: str, target: str, kind: str, **limits: Any) -> None:
        self.lags.append({"from": source, "to": target, "type": kind, **limits})

    def add_alternative(self, name: str, lists: list[list[str]]) -> None:
        self.sections["alternatives"][_free(name, self.sections["alternatives"])] = lists

    def origin(self) -> str:
        """An activity at time 0, from which lags limit a start or an end."""
        self._origin = self._origin or self.add_activity("time 0", {"duration": 0, "deadline": 0})
        return self._origin

    def _add_budget(self, name: str, amount: int, takers: Iterable[tuple[Keys, int]]) -> None:
        materials = self.sections["materials"]
        name = _free(name, materials)
        materials[name] = {"initial": amount}
        for mode, taken in takers:
            mode.setdefault("consumes", {})[name] = taken

    def add_companion(self, task: int, role: str, modes: list[Keys]) -> str:
        """An activity that runs if the task does, in the mode of the same number."""
        is_alike, own = all(mode == modes[0] for mode in modes), self.task_names[task]
        keys = {"family": own, "modes": modes[:1] if is_alike else modes}
        name = self.add_activity(f"{own} ({role})", keys)
        self._companions[task].append(name)
        for place, mode in () if is_alike else enumerate(modes):
            others = [self.modes[m] for k, m in enumerate(self.modes_of[task]) if k != place]
            self._add_budget(f"{name}, mode {place}", 1, ((own, 1) for own in (mode, *others)))
        return name

    def presence(self, task: int, coefficient: int = 1) -> Row:
        return [(mode, coefficient) for mode in self.modes_of[task]]

    def add_row(self, name: str, row: Row, most: int) -> None:
        """The coefficients of the chosen modes sum to at most so much, which a budget can say.

        Each task runs in one mode or is absent, so its least coefficient can move to the right.
        """
        by_task: dict[int, Counter[int | None]] = defaultdict(Counter)
        for mode, coefficient in row:
            by_task[self.data.modes[mode].task][mode] += coefficient
        taken: list[tuple[int, int | None, int]] = []
        reach = 0
        for task, own in by_task.items():
            choices = [*self.modes_of[task], *[None] * bool(self.data.tasks[task].optional)]
            least = min(own[choice] for choice in choices)
            most, reach = most - least, reach + max(own[choice] for choice in choices) - least
            taken += ((task, choice, own[choice] - least) for choice in choices)
        if reach > most:
            takers = (
                (self._absences.setdefault(task, {}) if mode is None else self.modes[mode], amount)
                for task, mode, amount in taken
                if amount
            )
            self._add_budget(name, most, takers)

    def finished(self) -> Keys:
        """The whole dictionary, in which optional tasks may be left out."""
        for task, name in enumerate(self.task_names):
            if not self.data.tasks[task].optional:
                continue
            absence = []
            if task in self._absences:
                keys = {"duration": 0, "deadline": 0, **self._absences[task]}
                absence = [self.add_activity(f"{name} (absent)", keys)]
            if absence or self._companions[task]:
                self.add_alternative(name, [[name, *self._companions[task]], absence])
            else:
                self.activities[name]["skip_cost"] = 0
        return {**self.sections, "activities": self.activities, "lags": self.lags}

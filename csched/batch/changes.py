"""Changes values of a problem or a plant by keys such as `activities.react.duration`."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from csched.model.errors import InputError, suggestion
from csched.model.parse import from_dict
from csched.model.plant import Plant
from csched.model.plant_records import TaskMode
from csched.model.problem import Problem
from csched.model.records import AMOUNT_KEYS, ANY_FAMILY, Mode

_WORK = {"activities": Mode.declared.keys, "tasks": TaskMode.declared.keys}
_MAPS_OF_NAMES = (*AMOUNT_KEYS, "uses_per_amount", "inputs", "transfer_times", "changeover_uses")

KeyPath = list[str | int]


def _spelled_out(problem: Problem | Plant) -> dict[str, Any]:
    """The data without the format's short forms, so that each value has one place."""
    data = problem.to_dict()
    if isinstance(data.get("units"), list):
        data["units"] = {name: {} for name in data["units"]}
    entries = [dict(entry) for entry in (problem.objective, *problem.tie_breaks)]
    if problem.tie_breaks or isinstance(data["objective"], str):
        data["objective"] = entries if problem.tie_breaks else entries[0]
    for name, resource in data.get("resources", {}).items():
        resource = resource if isinstance(resource, dict) else {"capacity": resource}
        if not isinstance(resource.get("price", {}), dict):
            resource["price"] = {"steps": resource["price"]}
        data["resources"][name] = resource
    for unit in data.get("units", {}).values():
        for row in unit.get("changeovers", {}).values():
            row |= {after: {"time": own} for after, own in row.items() if not isinstance(own, dict)}
    for section, mode_keys in _WORK.items():
        for entry in data.get(section, {}).values():
            shared = {key: entry.pop(key) for key in mode_keys if key in entry}
            entry["modes"] = [shared | mode for mode in entry.get("modes", [{}])]
    return data


def _longest_known(parts: list[str], known: Collection[str]) -> str | None:
    """A name may have dots of its own."""
    names = (".".join(parts[:count]) for count in range(len(parts), 0, -1))
    return next((name for name in names if name in known), None)


def _resolved(node: Any, parts: list[str], path: KeyPath) -> list[KeyPath]:
    if not parts:
        return [path]
    if len(path) == 2 and parts[0] in _WORK.get(str(path[0]), ()):
        modes = enumerate(node["modes"])
        return [p for k, mode in modes for p in _resolved(mode, parts, [*path, "modes", k])]
    if isinstance(node, list):
        if not (parts[0].isdecimal() and int(parts[0]) < len(node)):
            raise InputError(f'expected a place from 0 to {len(node) - 1}, found "{parts[0]}"')
        return _resolved(node[int(parts[0])], parts[1:], [*path, int(parts[0])])
    if not isinstance(node, dict):
        raise InputError(f'"{path[-1]}" has no part "{parts[0]}"')
    name = _longest_known(parts, node)
    # A misspelt name must not add an entry.
    if name is None and len(path) == 1 and path != ["objective"]:
        raise InputError(f'unknown name "{parts[0]}".{suggestion(parts[0], node)}')
    name = name or (".".join(parts) if path and path[-1] in _MAPS_OF_NAMES else parts[0])
    return _resolved(node.get(name, {}), parts[name.count(".") + 1 :], [*path, name])


def _ensure_families(problem: Problem | Plant, names: KeyPath) -> None:
    """The format lets a changeover name a family that nothing has, so it would not object."""
    work = problem.tasks if isinstance(problem, Plant) else problem.activities
    known = [item.family for item in work.values()]
    known += filter(None, (unit.last_family for unit in problem.units.values()))
    known.append(ANY_FAMILY)
    for name in map(str, names):
        if name not in known:
            raise InputError(f'unknown family "{name}".{suggestion(name, known)}')


def paths_of(problem: Problem | Plant, keys: Collection[str]) -> dict[str, list[KeyPath]]:
    """The key of a mode, written on an activity or a task, stands for it in every mode."""
    data = _spelled_out(problem)
    sections = problem.declared.accepted
    paths = {}
    for key in keys:
        parts = key.split(".")
        try:
            if parts[0] not in sections:
                raise InputError(f'unknown key "{parts[0]}".{suggestion(parts[0], sections)}')
            paths[key] = _resolved(data, parts, [])
            if paths[key][0][2:3] == ["changeovers"]:
                _ensure_families(problem, paths[key][0][3:5])
        except InputError as error:
            raise InputError(f'cannot change "{key}": {error}') from None
    return paths


def changed(
    problem: Problem | Plant, values: Mapping[str, Any], paths: Mapping[str, list[KeyPath]]
) -> Problem | Plant:
    data = _spelled_out(problem)
    # The parts first, since a new whole may have another shape.
    for key in sorted(values, key=lambda key: -len(paths[key][0])):
        for *way, last in paths[key]:
            node: Any = data
            for step in way:
                node = node[step] if isinstance(step, int) else node.setdefault(step, {})
            node[last] = values[key]
    return replace(from_dict(data), _warnings=problem._warnings)

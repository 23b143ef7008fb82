"""Rescheduling tiny problems after random events, up to three times, against the brute force."""

import copy
import math
from random import Random

import pytest
from hypothesis import event, example, given, note, settings
from hypothesis import strategies as st

import csched
from csched.runtime.faults import PLEA
from csched.testing.problem_data import flow_problems, problems
from csched.testing.rule_data import ruled_problems
from tests.brute_force import BruteForce, as_result
from tests.past_brute_force import EndlessError, PastBruteForce

PROVERS, HEURISTICS = ("auto", "learn", "branch", "milp"), ("beam", "rules")
SEEDS = st.integers(0, 2**32)
TINY = st.booleans().flatmap(lambda papers: problems(most=3, horizon=9, papers=papers))
KEYS = ("mode", "unit", "start", "end", "leaves")
EVENTS = ("end", "scrap", "break", "ready", "duration", "range", "rush", "crew", "tank", "older")
UNIT_EVENTS = ("stay", "changeover", "end", "rush") * 2


def line(seed):
    """Two tightly coupled steps and a job on the side, which random problems seldom are."""
    rng = Random(seed)
    first, second = {"unit": ["u0"], "duration": [1, 6]}, {"unit": ["u1"], "duration": 1}
    lags, count = [{"from": "a", "to": "b", "max": 0}], {}
    if rng.random() < 0.5:
        length, amount, lags, count = rng.choice([1, 3]), rng.choice([10, 7]), [], {"count": 2}
        first |= {"duration": 2 * length, "fills": {"m": 2 * amount}}
        second |= {"duration": length, "drains": {"m": amount}}
    side = {"unit": ["u2"], "duration": rng.randint(1, 3)}
    activities = {
        "a": {"modes": [first]},
        "b": {"modes": [second], **count},
        "c": {"modes": [side]},
    }
    return {
        "horizon": 9,
        "objective": {rng.choice(["makespan", "completion"]): 1},
        "calendars": {},
        "resources": {},
        "units": {"u0": {}, "u1": {"ready": rng.randint(0, 4) * bool(lags)}, "u2": {}},
        "materials": {"m": {"initial": 0, "max": rng.choice([0, 0, 5])}},
        "activities": {
            name: keys | {"family": name, "due": 5} for name, keys in activities.items()
        },
        "lags": lags,
    }


def happen(kind, data, entries, now, rng):
    """Changes the file or the result in place."""
    begun = [e for e in entries if e["start"] < now and not e.get("scrapped")]
    entry = rng.choice([e for e in begun if e["end"] >= now - 1] or begun or [None])
    name = entry["name"].split("#")[0] if entry else rng.choice(list(data["activities"]))
    mode = data["activities"][name]["modes"][entry["mode"] if entry else 0]
    unit = data["units"].get(rng.choice([entry and entry["unit"], *data["units"]]))
    is_flow, moment = "fills" in mode or "drains" in mode, math.floor(now)
    if kind == "end" and entry:
        entry["end"] = max(entry["start"] + is_flow, entry["end"] + rng.choice([-1, 1, 2, 3]))
    elif kind == "scrap" and entry:
        entry["scrapped"] = True
    elif kind == "break":
        holder, start = rng.choice([unit or mode, mode]), max(0, moment + rng.randint(-1, 1))
        calendar = holder.setdefault("calendar", f"down{len(data['calendars'])}")
        calendar = calendar if isinstance(calendar, str) else calendar[0]
        breaks = data["calendars"].setdefault(calendar, {"breaks": []})["breaks"]
        breaks.append([start, start + rng.randint(1, 2)])
    elif kind == "ready" and unit is not None:
        unit["ready"] = moment + rng.randint(0, 3)
    elif kind == "duration":
        mode["duration"] = rng.randint(1, 4)
    elif kind == "range" and not is_flow:
        mode["duration"] = [rng.randint(0, 2), rng.randint(3, 6)]
    elif kind == "rush" and "rush" not in data["activities"]:
        data["activities"]["rush"] = copy.deepcopy(data["activities"][name]) | {"due": moment}
        data["activities"]["rush"].pop("count", None)
    elif kind == "crew":
        size = rng.randint(1, 2)
        for key, own in data["resources"].items():
            is_priced = isinstance(own, dict) and "price" in own
            data["resources"][key] = (
                {"capacity": size, "price": own["price"]} if is_priced else size
            )
    elif kind == "tank":
        for material in data["materials"].values():
            material["max"] = max(material.get("min", 0), material["initial"] + rng.randint(-1, 1))
    elif kind == "older" and not any("worked" in e for e in entries):
        for other in entries:
            other.pop("planned_duration", None)


def agreed(data, old, now, memory):
    """The result of `auto`, once every method agrees with the brute force."""
    brute = PastBruteForce(data, old["activities"], now, memory, old.get("changeovers", ()))
    problem = csched.from_dict(data)
    best, first = brute.optimum()[0], None
    event(f"complete: {brute.is_complete}, feasible: {best < math.inf}")
    for method in (*PROVERS, *HEURISTICS):
        is_sure = method in PROVERS
        # A heuristic that has no proof would use all of its time.
        for seconds in (20,) if is_sure else (0.01, 2)[: 1 + (best < math.inf)]:
            try:
                new = csched.reschedule(
                    problem, old, now=now, method=method, workers=1, time_limit=seconds
                )
            except csched.UnsupportedError:
                new = None
            if new is None or new.objective is not None:
                break
        if new is None:
            assert method != "auto"
            continue
        first = first or new
        note(f"{method}: {new.to_dict()}, against {best}")
        assert PLEA not in "".join(new.notes)
        assert new.bound is None or new.bound <= best + 1e-4
        if new.objective is None:
            assert best == math.inf
            assert new.status == "infeasible" or not (is_sure and brute.is_complete)
            continue
        assert csched.check(problem, new) == [] == csched.check(problem, new.to_dict())
        entries = new.to_dict()["activities"]
        schedule = {
            brute.key(e): (*(e[k] for k in KEYS[:4]), e.get("leaves", e["end"])) for e in entries
        }
        spans = [(own.unit, own.start, own.end) for own in new.changeovers]
        listed = [span for span in spans if span[1] >= now]
        assert {*spans} - {*listed} == {(c["unit"], c["start"], c["end"]) for c in brute.begun}
        assert len(schedule) == len(entries) and brute.past.keys() <= schedule.keys()
        assert all(brute.allows(name, placed) for name, placed in schedule.items())
        value = brute.value(schedule, listed)
        assert brute.has_ties or value == pytest.approx(new.objective, abs=1e-4)
        if new.status == "optimal" or (is_sure and not brute.has_ties):
            assert new.objective <= best + 1e-4 or not (brute.is_complete or new.bound is not None)
        assert new.status == "optimal" or not (is_sure and brute.is_complete)
    return first


def happen_to_a_unit(kind, old, now, rng):
    waiting = [e for e in old["activities"] if e["start"] < now and "leaves" in e]
    changing = [own for own in old.get("changeovers", ()) if own["start"] < now <= own["end"]]
    if kind == "stay" and waiting:
        entry = rng.choice(waiting)
        entry["leaves"] = max(entry["end"], entry["leaves"] + rng.choice([-1, 1, 2, 3]))
    elif kind == "changeover" and changing:
        own = rng.choice(changing)
        own["end"] = max(own["start"] + 1, own["end"] + rng.choice([-1, 1, 2]))


def run(data, seed, more_events=()):
    rng, now, memory = Random(seed), 0, {}
    data["horizon"] = min(data["horizon"], 9)
    pull = {"objective": {rng.choice(["earliness", "completion", "makespan"]): 1}}
    first = BruteForce(data | pull) if more_events else PastBruteForce(data | pull, [], 0, {})
    schedule = first.optimum()[1]
    if schedule is None:
        return
    old = as_result(schedule, first.changeovers(schedule)[1] if more_events else ())
    for entry in old["activities"]:
        entry["planned_duration"] = entry["end"] - entry["start"]
        if "hold" not in first.activities[entry["name"]]["modes"][entry["mode"]]:
            del entry["leaves"]
    for _ in range(3):
        data["horizon"] += 2
        starts = [e["start"] for e in old["activities"] if e["start"] >= now - 1]
        now = max(now, math.floor(rng.choice(starts or [now]))) + rng.choice([0, 1, 1, 1, 2, 3])
        now += rng.choice([0, 0, 0, 0.5, 1 / 64]) * (now % 1 == 0)
        for kind in rng.choices(
            [*EVENTS, "break", "ready", "ready", *more_events], k=rng.randint(0, 3)
        ):
            happen(kind, data, old["activities"], now, rng)
            happen_to_a_unit(kind, old, now, rng)
        note(f"at {now}: {data}\nfrom {old}")
        try:
            new = agreed(data, old, now, memory)
        except EndlessError:
            return
        if new.objective is None or any(e.start % 1 or e.end % 1 for e in new.activities):
            return
        old = new.to_dict()


@settings(max_examples=settings().max_examples // 2 or 1)
@given(TINY | flow_problems(most=3), SEEDS)
def test_every_method_agrees_with_the_brute_force(data, seed):
    run(data, seed)


@given(SEEDS.map(line), SEEDS)
@example(line(171624), 171624)  # a tank in debt, whose supply then pauses
def test_every_method_agrees_on_a_line_under_way(data, seed):
    run(data, seed)


@settings(max_examples=settings().max_examples // 8 or 1)
@given(ruled_problems(most=3), SEEDS)
def test_every_method_agrees_with_the_rules_of_real_plants(data, seed):
    run(data, seed, UNIT_EVENTS)

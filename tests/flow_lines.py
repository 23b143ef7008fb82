"""Random jobs that pass stages in one order, under any of the rules that a list of jobs keeps."""

from itertools import pairwise
from random import Random

from hypothesis import strategies as st

OBJECTIVES = (
    "makespan",
    "makespan",
    "tardiness",
    "completion",
    "max_tardiness",
    "tardy_count",
    "changeover_time",
    {"tardiness": 2, "earliness": 1},
    {"earliness": 1, "makespan": 1, "tardy_count": 9},
    {"makespan": 2, "cost": 1, "changeover_time": 1},
)
LINKS = ("wait", "no wait", "limited", "blocking", "held", "overlap")


def _unit(rng, families, has):
    unit = {}
    if has("changeovers"):
        times = [0, 1, 2, 3, 5, 9] + [float("inf")] * has("forbidden")
        unit["changeovers"] = {a: {b: rng.choice(times) for b in families} for a in families}
        if rng.random() < 0.4:
            unit["last_family"] = rng.choice(families)
    for key in ("setup", "ready"):
        if has(key):
            unit[key] = rng.randint(0, 3)
    if has("calendar") and rng.random() < 0.7:
        unit["calendar"] = "shifts"
    return unit


def _lag(rng, link, before):
    if link == "blocking":
        for mode in before["modes"]:
            mode["duration"] = [mode["duration"], rng.choice([None, None, mode["duration"] + 2])]
    elif link == "held":
        before["hold"] = rng.choice([2, float("inf")])
        return {"type": "leave-start", "max": rng.choice([0, 0, 1])}
    elif link == "overlap":
        return {
            "type": rng.choice(["start-start", "end-end"]),
            "min": 1,
            "max": rng.choice([9, None]),
        }
    least = rng.choice([0, 0, 1])
    return {"min": least, "max": {"wait": None, "limited": least + 2}.get(link, least)}


def flow_line(seed, jobs):
    rng = Random(seed)
    drawn = {}

    def has(rule):
        return drawn.setdefault(rule, rng.random() < (0.6 if rule == "changeovers" else 0.3))

    families = [f"f{k}" for k in range(rng.choice([2, 3, jobs]))]
    stages = [
        [f"s{stage}u{k}" for k in range(rng.randint(1, 3) if has("choices") else 1)]
        for stage in range(rng.choice([1, 1, 2, 3]))
    ]
    links, activities, lags = rng.sample(LINKS, rng.randint(1, 2)), {}, []
    for job in range(jobs):
        route = [k for k in range(len(stages)) if not has("skips") or rng.random() < 0.8] or [0]
        family = families[job] if len(families) == jobs else rng.choice(families)
        names = [f"j{job}.{stage}" for stage in route]
        for name, stage in zip(names, route, strict=True):
            units = rng.sample(stages[stage], rng.randint(1, len(stages[stage])))
            modes = [
                {
                    "unit": unit,
                    "duration": rng.randint(0 if has("instants") else 1, 6),
                    "cost": rng.randint(0, 4),
                }
                for unit in units
            ]
            activities[name] = own = {"family": family, "modes": modes}
            if has("crew") and rng.random() < 0.7:
                own["uses"] = {"crew": rng.randint(1, 2)}
            if has("calendar") and has("pauses"):
                own["interruptible"] = True
        last = activities[names[-1]]
        last |= {"due": rng.randint(0, 5 * jobs), "weight": rng.randint(1, 3)}
        if has("releases"):
            activities[names[0]]["release"] = rng.randint(0, 2 * jobs)
        if has("deadlines") and rng.random() < 0.3:
            last["deadline"] = rng.randint(4 * jobs, 12 * jobs)
        for a, b in pairwise(names):
            lags.append({"from": a, "to": b, **_lag(rng, rng.choice(links), activities[a])})
    capacity = {"capacity": [[0, 3], [7, 2]], "period": 12} if has("steps") else rng.choice([2, 9])
    return {
        "objective": rng.choice(OBJECTIVES),
        "calendars": {"shifts": {"breaks": [[17, 20]], "period": rng.choice([20, 20, None])}},
        "resources": {"crew": capacity},
        "units": {unit: _unit(rng, families, has) for stage in stages for unit in stage},
        "activities": activities,
        "lags": lags,
    }


def flow_lines(least, most):
    return st.builds(flow_line, st.integers(0, 2**48), st.integers(least, most))

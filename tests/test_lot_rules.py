"""The search over lots under the rules of real plants: each list that it builds keeps them all."""

import math
from random import Random

import pytest
import yaml

import csched
from benchmarks.order_book_generator import OBJECTIVES, order_book, with_plant_rules
from csched.checking.judge import judge
from csched.ir.value import schedule_value
from csched.lowering.decode import decode, decode_changeovers
from csched.lowering.lower import lower
from csched.runtime.incumbent import Incumbent
from csched.solvers.local.job_lots import JobLots
from csched.solvers.local.job_search import JobSearch
from csched.solvers.local.lot_machines import NotServedError
from csched.solvers.local.prepared import PreparedInstance
from csched.testing.rule_data import ruled_problem
from tests.support import SHARED, needs_shared
from tests.test_lots import best_value

DAY = {"period": 24, "breaks": [[16, 24]]}
POWER = {"capacity": 9, "price": {"steps": [[0, 1], [6, 4], [13, 2.5], [20, 1]], "period": 24}}


def checked(problem, instance, schedule):
    verdict = judge(problem, decode(instance, schedule), decode_changeovers(instance, schedule))
    assert verdict.violations == []
    assert verdict.objective <= schedule.value * instance.worth


def check_lists(data, rounds=6):
    """Those that a hot search passes through. Returns how many were schedules."""
    problem = csched.from_dict(data)
    instance = lower(problem)
    try:
        lots = JobLots(PreparedInstance(instance))
    except NotServedError:
        return 0
    kernel, count = lots.search(0), 0
    kernel.construct([[lot] for lot in lots.in_order(min)], 10**7, 2)
    kernel.steer(0, 1, 0, 0, 0)
    for _ in range(rounds if kernel.best_list() else 0):
        found = kernel.schedule(kernel.current_list())
        if found and (schedule := lots.schedule(found[0], found[2])):
            count += 1
            checked(problem, instance, schedule)
            if not (instance.waits or any(lag.weight for lag in instance.departure_lags)):
                schedule.transitions = [(p[1], *p[7:]) for p in found[0] if p[7] < p[8]]
                assert instance.twins or found[2] == schedule_value(instance, schedule)
        kernel.search(20_000, 1e-9, -math.inf)
    return count


def searched_value(data, steps):
    problem = csched.from_dict(data)
    instance = lower(problem)
    incumbent = Incumbent(instance, math.inf)
    search = JobSearch(PreparedInstance(instance), incumbent, 0)
    for _ in range(steps):
        search.step()
    checked(problem, instance, incumbent.best)
    return incumbent.best.value * instance.worth


def some(rng, chance=0.5, **keys):
    return {key: value for key, value in keys.items() if rng.random() < chance}


def ruled_unit(rng, families):
    table = {a: {b: rng.choice([0, 1, 2, 3]) for b in families if b != a} for a in families}
    due = rng.choice([{"every_batches": rng.randint(2, 5)}, {"every_time": rng.randint(24, 40)}])
    keys = {"changeover_uses": {"crew": 1}, "changeover_calendar": "day", "changeovers": table}
    return some(rng, 0.6, **keys, cleaning={"duration": rng.randint(1, 4), **due}) | some(
        rng, 0.2, setup=1, last_family=families[0], calendar="day"
    )


def shop(seed, jobs):
    """Jobs of three steps, each on one of a stage's units."""
    rng, activities, lags = Random(seed), {}, []
    stages = [[f"u{stage}{k}" for k in range(rng.randint(1, 2))] for stage in range(3)]
    units = {name: ruled_unit(rng, "abc") for stage in stages for name in stage}
    oven = rng.randrange(6)
    for name in stages[oven] if oven < 3 else ():
        units[name]["load"] = rng.randint(2, 4)
    blocks, is_mixed = rng.random() < 0.6, rng.random() < 0.3
    for job in range(jobs):
        family, route = rng.choice("abc"), rng.sample(range(3), 3) if is_mixed else range(3)
        for step, stage in enumerate(route):
            own = {"family": family, "unit": stages[stage], "duration": rng.randint(1, 6)}
            own |= some(rng, 0.3, uses=rng.choice([{"crew": 1}, {"power": 2}]), interruptible=True)
            if stage == oven:
                own |= {"duration": rng.choice([6, [4, 7], [7, 8]]), "size": rng.randint(1, 2)}
            elif blocks:
                own["hold"] = rng.choice([3, math.inf, math.inf])
            if step == 2:
                own["due"] = rng.randint(10, 10 + 4 * jobs)
            else:
                rule = {"type": "leave-start", "max": 0} if "hold" in own else some(rng, max=30)
                lags.append({"from": f"j{job}s{step}", "to": f"j{job}s{step + 1}", **rule})
            activities[f"j{job}s{step}"] = own
    terms = some(rng, tardiness=1, cost=1, changeover_time=2)
    crew = {"capacity": rng.randint(1, 2)} | some(rng, price=1.5)
    return {
        "objective": terms | some(rng, 0.5 if terms else 1, makespan=3),
        "swaps": rng.random() < 0.5,
        "calendars": {"day": DAY},
        "resources": {"crew": crew, "power": POWER | some(rng, released_in_breaks=True)},
        "units": units,
        "activities": activities,
        "lags": lags,
    }


def works(seed, orders):
    """Two products in three stages, with any of the rules on any of them."""
    rng = Random(seed)
    units = {name: ruled_unit(rng, "ab") for name in ("u0", "v0", "u1", "v1", "u2")}
    materials = {"raw": {"initial": 40} | some(rng, 0.3, max=40 * orders, shelf_life=2000)}
    tasks, vessels = {}, {}
    runs = [rng.random() < chance for chance in (0.15, 0.2, 0.5)]
    for product in "ab":
        for stage, is_run in enumerate(runs):
            made, taken = f"{product}{stage}", f"{product}{stage - 1}" if stage else "raw"
            task = {"family": product, "unit": [name for name in units if name[1] == str(stage)]}
            task |= {"inputs": {taken: 1}, "outputs": {made: 1}}
            task |= some(
                rng, 0.3, uses={"power": 1}, uses_per_amount={"power": 0.1}, calendar="day"
            )
            if is_run:
                task |= {"rate": rng.choice([2, [1, 4]])} | some(rng, 0.7, interruptible=True)
            else:
                task |= {"batch": rng.choice([10, [4, 10]]), "duration": rng.randint(1, 5)}
                task |= some(rng, hold=rng.choice([4, math.inf]), interruptible=True)
            tasks[made] = task
            limit = rng.choice([0, 10, 30]) if is_run == runs[min(stage + 1, 2)] else 30
            rules = some(rng, 0.25, max=limit, shelf_life=40, quarantine=1) if stage < 2 else {}
            materials[made] = {"max": 0} if rules.get("max") == 0 else rules
        for name in rng.sample(["t1", "t2", "t3"], rng.choice([0, 1, 2])):
            vessel = vessels.setdefault(name, {"capacity": rng.choice([10, 25]), "holds": []})
            vessel["holds"] += [f"{product}1"]
    if rng.random() < 0.3:
        vessels["silo"] = {"capacity": 50 * orders, "holds": ["raw"]}
    lorries = [("raw", 40)] * orders + [("a0", 10)] * (rng.random() < 0.3 and not materials["a0"])
    dates = ({"due": rng.randint(20, 20 * orders + 20)} for _ in range(orders))
    return {
        "objective": {"tardiness": 1} | some(rng, cost=1, changeover_time=2, makespan=1),
        "swaps": rng.random() < 0.5,
        "calendars": {"day": DAY},
        "resources": {"crew": 1, "power": POWER | some(rng, released_in_breaks=True)},
        "units": units,
        "materials": materials,
        "vessels": vessels,
        "tasks": tasks,
        "receipts": {
            f"r{k}": {"material": material, "amount": amount, "time": 5 + 10 * k}
            for k, (material, amount) in enumerate(lorries)
        },
        "orders": {
            f"o{k}": {"material": rng.choice(["a2", "b2"]), "amount": rng.choice([10, 30]), **date}
            for k, date in enumerate(dates)
        },
    }


def tangled_works(seed):
    """With lot rules, maintenance, forbidden pairs and a horizon too. Many have no plan."""
    data, rng = works(seed, 4), Random(-seed)
    for name, item in data["materials"].items():
        if name[1] != "2" and item.get("max") != 0:
            item |= some(rng, 0.12, mixing=False, splitting=False, holding_cost=0.1, quarantine=2)
    data["calendars"]["odd"] = {"period": 12, "breaks": [[9, 11]]}
    for task in data["tasks"].values():
        task |= some(rng, 0.15, calendar="odd")
    for unit in data["units"].values():
        unit |= some(rng, 0.1, changeovers={"a": {"b": math.inf}})
    data["tasks"]["flush"] = {"unit": [*data["units"]], "batch": 1, "duration": 1}
    data["tasks"]["flush"]["outputs"], data["materials"]["waste"] = {"waste": 1}, {}
    place = rng.choice([*data["units"], *data["vessels"]])
    data["maintenance"] = {"check": {"unit": place, "duration": 3, "window": [10, 40]}}
    if rng.random() < 0.3:
        data |= {"horizon": 150, "objective": "profit"}
        data["materials"]["raw"]["price"], data["materials"]["a2"]["price"] = 1, 9
    return data


def test_every_list_for_a_tiny_problem_passes_the_checker():
    assert sum(check_lists(ruled_problem(Random(seed), 2, 8, 64), 3) for seed in range(120)) > 150


@pytest.mark.parametrize("seed", range(25))
def test_every_list_for_a_shop_passes_the_checker(seed):
    assert check_lists(shop(seed, 8))


@pytest.mark.parametrize("seed", range(20))
def test_every_list_for_a_works_passes_the_checker(seed):
    assert best_value(works(seed, 4), steps=1) is not None


@pytest.mark.parametrize("seed", range(5))
def test_a_book_with_every_rule_gets_valid_plans(seed):
    data = with_plant_rules(order_book(seed, 20, 0.3, OBJECTIVES[seed]), seed)
    assert best_value(data | {"objective": data["objective"][0]}, steps=1) is not None


def test_every_list_for_a_tangled_works_passes_the_checker():
    assert sum(best_value(tangled_works(seed), steps=1) is not None for seed in range(20)) > 10


@pytest.mark.parametrize("lengths", [[20], [[12, 20], [20, 24], [16, 22]]])
def test_a_load_waits_for_its_last_rack(lengths):
    activities, lags = {}, []
    for k in range(60):
        bake = {"unit": "oven", "family": "ab"[k % 2], "duration": lengths[k % len(lengths)]}
        activities |= {f"mix{k}": {"unit": "mixer", "duration": 3}, f"bake{k}": bake}
        lags.append({"from": f"mix{k}", "to": f"bake{k}", "max": 20})
    data = {"units": {"mixer": {}, "oven": {"load": 5}}, "activities": activities, "lags": lags}
    assert searched_value(data, 12) <= 5 * 3 + 12 * 20


def test_heavy_work_gets_the_cheap_hours():
    work = {"count": 20, "unit": "mill", "duration": 5}
    activities = {"light": work | {"uses": {"power": 1}}, "heavy": work | {"uses": {"power": 8}}}
    data = {"objective": "cost", "horizon": 288, "units": ["mill"], "activities": activities}
    cheapest, usual = 100 * 8 + 100, (100 * 8 + 100) * 2.3
    assert searched_value(data | {"resources": {"power": POWER}}, 30) < (cheapest + usual) / 2


def test_a_lot_that_may_not_follow_draws_another_ahead_of_it():
    line = {"last_family": "nut", "changeovers": {"nut": {"plain": math.inf}}}
    activities = {
        "plain": {"unit": "line", "duration": 1, "due": 2},
        "nut": {"unit": "line", "duration": 1, "due": 20, "count": 8},
        "cocoa": {"unit": "line", "duration": 1, "due": 30},
    }
    data = {"objective": "tardiness", "units": {"line": line}, "activities": activities}
    assert searched_value(data, 2) == 0


def cases():
    file = SHARED / "cases/plant-rules.yaml"
    return (
        {case["name"]: case for case in yaml.safe_load(file.read_text())} if file.exists() else {}
    )


@needs_shared
@pytest.mark.parametrize(
    "name",
    """
    one-skid-washes-two-fillers-in-turn nobody-washes-at-night a-changeover-counts-as-the-cleaning
    cleaning-by-the-clock a-waiting-batch-blocks-its-unit-and-frees-its-crew racks-share-an-oven
    power-is-cheap-late power-is-cheap-next-week-and-there-is-no-horizon two-full-units-cannot-swap
    beer-waits-in-its-fermenter sugar-arrives-at-ten a-plant-cleans-after-two-batches
    a-run-pauses-overnight a-line-runs-from-a-tank-that-is-refilled a-flush-that-nobody-ordered
    one-fitter-on-day-shift-changes-two-lines""".split(),  # noqa: SIM905
)
def test_the_lists_alone_reach_the_optimum_of_each_rule(name):
    data = cases()[name]["problem"]
    value = best_value(data) if "tasks" in data else searched_value(data, 16)
    assert value == pytest.approx(cases()[name]["expect"])

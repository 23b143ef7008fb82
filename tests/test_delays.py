"""Why an order or an activity is late."""

import json
import random
from collections import Counter
from dataclasses import replace

import pytest
import yaml

import csched
from csched.report.causes import cause, legs
from csched.report.delays import WAITS, Delays
from csched.report.hindrances import NOTHING, RESOURCE, UNIT
from csched.report.orders import standings
from csched.report.pegging import Pegging
from csched.report.view import View
from tests.support import ROOT, SHARED, examples, needs_shared, solve

CASES = yaml.safe_load((ROOT / "tests/data/delays.yaml").read_text())


def scheduled(case):
    """A row of a case is: name, unit, start, end, and perhaps more keys."""
    problem = csched.from_dict(case["file"])
    entries = [
        dict(zip(("name", "unit", "start", "end"), row, strict=False), **dict(*row[4:]))
        for row in case["rows"]
    ]
    for entry in entries if isinstance(problem, csched.Plant) else ():
        entry["task"] = entry["name"].partition("#")[0]
        entry.setdefault("amount", 10)
    result = csched.Result.from_dict({"activities": entries, **case.get("result", {})})
    assert csched.check(problem, result) == []
    return View(problem, result)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_each_rule_is_named_as_a_cause(case):
    view = scheduled(case)
    delay = Delays(view).of(standings(view.problem, view.result)[0])
    assert cause(delay, view.words) == case["cause"]
    chain = [text for _, title, lines in legs(view, delay, view.words) for text in (title, *lines)]
    assert chain == case.get("chain", chain)


def test_stock_that_transfers_do_not_trace_goes_first_in_first_out():
    view = scheduled(
        yaml.safe_load("""
        file:
          materials: {jam: {initial: 5, min: 1}}
          tasks: {cook: {rate: 1, outputs: {jam: 1}}}
          orders: {a: {material: jam, amount: 12}, b: {material: jam, amount: 11}}
        rows: [["cook#1", null, 0, 10], ["cook#2", null, 2, 12]]
        result: {deliveries: [{order: a, time: 5, amount: 12}, {order: b, time: 13, amount: 11}]}
        """)
    )
    first, second = (Pegging(view).into[f"order {name}"] for name in "ab")
    assert {k.source: k.amount for k in first} == {"stock": 4, "cook#1": 5, "cook#2": 3}
    assert {k.source: k.amount for k in second} == {"cook#1": 5, "cook#2": 6}
    assert [min(k.slack for k in own) for own in (first, second)] == [0, 2]


def random_shop(rng):
    """All its times are even, so an odd start lies strictly within a span that is blamed."""

    def even(most, least=0):
        return 2 * rng.randint(least, most)

    changeovers = {a: {b: even(2) for b in "xy" if a != b} for a in "xy"}
    units = {"u": {"changeovers": changeovers, "setup": even(1), "ready": even(2)}, "v": {}}
    activities = {
        f"a{k}": {
            **{"duration": even(3, 1), "unit": rng.choice("uv"), "family": rng.choice("xy")},
            **{"uses": {"crew": rng.randint(0, 2)}, "release": even(3), "due": even(25)},
            **rng.choice([{}, {"calendar": "day"}, {"calendar": "day", "interruptible": True}]),
        }
        for k in range(6)
    }
    crew = {"capacity": [[0, 2], [20, 1], [24, 3]], "released_in_breaks": rng.random() < 0.5}
    return {
        "objective": {"tardiness": 1, "earliness": 1},
        "calendars": {"day": {"breaks": [[10, 14]], "period": 16}},
        **{"units": units, "resources": {"crew": crew}, "activities": activities},
    }


def moved(data, result, entry, start):
    activity, end = data["activities"][entry.name], start
    for _ in range(activity["duration"]):
        while activity.get("interruptible") and 10 <= end % 16 < 14:
            end += 1
        end += 1
    others = (other for other in result.activities if other is not entry)
    return replace(
        result, objective=None, terms={}, activities=(*others, replace(entry, start=start, end=end))
    )


def test_the_checker_agrees_with_each_moment_of_each_wait():
    seen = Counter()
    for seed in range(examples(25)):
        data = random_shop(random.Random(seed))
        problem, result = csched.from_dict(data), solve(data)
        delays, entries = Delays(View(problem, result)), {e.name: e for e in result.activities}
        for order in standings(problem, result):
            entry, delay = entries[order.name], delays.of(replace(order, due=0))
            waits = [leg for leg in delay.legs if leg.kind == WAITS]
            blamed = {
                start: culprit.kind
                for leg in waits
                for culprit, share in leg.shares.items()
                for low, high in share.steps.get(order.name, ())
                for start in range(round(low) + 1, round(high), 2)
            }
            release = data["activities"][order.name]["release"]
            assert sorted(blamed) == list(range(release + 1, entry.start, 2))
            assert sum(delay.blame.values()) == pytest.approx(entry.end)
            for start, kind in blamed.items():
                broken = {v.rule for v in csched.check(problem, moved(data, result, entry, start))}
                assert bool(broken) == (kind != NOTHING), (seed, order.name, start, broken)
                seen[kind] += 1
    assert min(seen[UNIT], seen[RESOURCE], seen[NOTHING]) > 50


@needs_shared
def test_each_late_order_of_an_overloaded_book_is_explained():
    books = SHARED / "cases/order-books"
    plant = csched.read(books / "overloaded-300.yaml")
    plan = csched.Result.from_dict(json.loads((books / "plans/overloaded-300.json").read_text()))
    delays = Delays(View(plant, plan))
    late = [order for order in standings(plant, plan) if order.lateness]
    assert len(late) > 100
    for order in late:
        delay = delays.of(order)
        assert delay.culprit.kind != NOTHING and delay.legs[-1].end == order.done
        for before, leg in zip(delay.legs, delay.legs[1:], strict=False):
            assert leg.start == pytest.approx(before.end)
        for leg in (leg for leg in delay.legs if leg.kind == WAITS):
            assert sum(s.length for s in leg.shares.values()) == pytest.approx(leg.end - leg.start)

"""Rescheduling, reasons and earlier schedules with the rules of real plants."""

import copy
import math

import pytest

import csched
from tests.support import solve

pytestmark = pytest.mark.filterwarnings("ignore::csched.InputWarning")

LINE = {
    "objective": {"makespan": 1, "changeover_time": 1},
    "resources": {"crew": 1},
    "units": {
        "line": {"changeovers": {"dark": {"light": 3, "white": 4}}, "changeover_uses": {"crew": 1}}
    },
    "activities": {
        "dark": {"unit": "line", "duration": 2, "deadline": 2},
        "light": {"unit": "line", "duration": 2},
    },
}
REACTOR = {
    "units": {"reactor": {}, "filter": {"ready": 6}},
    "activities": {
        "react": {"unit": "reactor", "duration": 2, "deadline": 2, "hold": 8},
        "strain": {"unit": "filter", "duration": 1},
        "next": {"unit": "reactor", "duration": 3},
    },
    "lags": [{"from": "react", "to": "strain", "type": "leave-start", "max": 0}],
}
JAM = {
    "units": {"kettle": {}, "line": {}},
    "materials": {"fruit": {"initial": math.inf}, "jam": {}, "jars": {}},
    "vessels": {"tank": {"capacity": 10, "holds": ["jam"]}},
    "tasks": {
        "cook": {
            "unit": "kettle",
            "batch": 10,
            "duration": 1,
            "inputs": {"fruit": 1},
            "outputs": {"jam": 1},
        },
        "fill": {
            "unit": "line",
            "rate": 5,
            "duration": [6, 8],
            "inputs": {"jam": 1},
            "outputs": {"jars": 1},
        },
    },
    "orders": {"shop": {"material": "jars", "amount": 30}},
}


def changed(data, path, **values):
    node = data = copy.deepcopy(data)
    for key in path.split():
        node = node[key]
    node.update(values)
    return data


def planned(data, **edits):
    old = solve(data, time_limit=1).to_dict()
    for entry in old["activities"]:
        entry.update(edits.get(entry["name"].replace("#", "_"), {}))
    return old


def again(data, old, now):
    problem = csched.from_dict(data)
    new = csched.reschedule(problem, old, now=now, workers=1, time_limit=1)
    assert new.objective is None or csched.check(problem, new.to_dict()) == []
    return new


def spans(result):
    return [(own.before, own.start, own.end) for own in result.changeovers]


def entry(result, name):
    return next(entry for entry in result.activities if entry.name == name)


def notes(result):
    return [note for note in result.notes if not note.startswith("warning")]


def test_a_changeover_under_way_stays_and_holds_its_crew():
    rush = {"duration": 1, "uses": {"crew": 1}, "deadline": 6}
    new = again(changed(LINE, "activities", rush=rush), planned(LINE), 3)
    assert (new.status, spans(new), notes(new)) == ("optimal", [("light", 2, 5)], [])
    assert entry(new, "rush").start == 5


def test_no_changeover_is_placed_in_the_past_but_a_setup_may_lie_there():
    old = planned(changed(LINE, "units line", changeovers={}))
    old["activities"] = [own for own in old["activities"] if own["name"] == "dark"]
    assert spans(again(LINE, old, 10)) == [("light", 10, 13)]
    data = changed(changed(LINE, "activities light", setup=2), "units line", changeovers={})
    assert entry(again(data, old, 10), "light").start == 10


def test_an_overrun_puts_off_the_changeover_that_was_to_follow():
    new = again(LINE, planned(LINE, dark={"end": 4}), 3)
    assert spans(new) == [("light", 4, 7)] and "so it is planned anew" in new.notes[0]


@pytest.mark.parametrize(
    ("family", "expected"),
    [("light", [("rush", 2, 5)]), ("white", [("light", 2, 5), ("rush", 5, 9)])],
)
def test_a_begun_changeover_serves_its_family_alone(family, expected):
    data = changed(LINE, "activities", rush={"unit": "line", "duration": 1, "family": family})
    del data["activities"]["light"]
    data["activities"]["later"] = {"unit": "line", "duration": 1, "family": "light", "release": 20}
    data["activities"]["rush"]["deadline"] = 10
    new = again(data, planned(LINE), 3)
    assert spans(new) == expected
    assert new.terms["changeover_time"] == sum(end - start for _, start, end in expected)
    assert any('"rush" runs next' in note for note in new.notes) == (family == "white")


@pytest.mark.parametrize("due", [{"every_batches": 3}, {"every_time": 6}])
def test_the_count_and_the_clock_carry_over(due):
    data = {
        "units": {"kettle": {"cleaning": {"duration": 2, **due}}},
        "activities": {"cook": {"count": 3, "unit": "kettle", "duration": 2}},
    }
    new = again(changed(data, "activities cook", count=5), planned(data), 5)
    assert (new.status, new.objective, [span[1:] for span in spans(new)]) == (
        "optimal",
        12,
        [(6, 8)],
    )


def test_an_overrun_past_the_clock_only_makes_a_cleaning_due():
    data = changed(REACTOR, "units reactor", cleaning={"duration": 1, "every_time": 20})
    old = planned(data, react={"end": 5})
    data["units"]["reactor"]["cleaning"]["every_time"] = 3
    new = again(data, old, 4)
    assert (new.status, new.objective, spans(new)) == ("optimal", 10, [("next", 6, 7)])


@pytest.mark.parametrize(("ready", "leaves"), [(0, 4), (9, 9)])
def test_a_waiting_batch_blocks_its_unit_and_leaves_from_now_on(ready, leaves):
    new = again(changed(REACTOR, "units filter", ready=ready), planned(REACTOR), 4)
    assert (new.status, entry(new, "react").leaves) == ("optimal", leaves)
    assert entry(new, "next").start == entry(new, "strain").start == leaves


def test_a_waiting_batch_keeps_its_hold_and_an_overrun_moves_it_along():
    new = again(changed(REACTOR, "units filter", ready=11), planned(REACTOR), 4)
    assert new.status == "infeasible" and "filter is not ready before 11" in new.reasons
    assert entry(again(REACTOR, planned(REACTOR, react={"end": 7}), 4), "react").leaves == 7


def test_nobody_joins_a_load_that_has_begun():
    rack = {"family": "bread", "unit": "oven", "duration": [3, 9]}
    data = {"units": {"oven": {"load": 3}}, "activities": {"a": rack, "b": rack}}
    more = changed(data, "activities", c=rack, b=rack | {"duration": [4, 9]})
    new = again(more, planned(data), 1)
    assert [(own.start, own.end) for own in new.activities] == [(0, 4), (0, 4), (4, 7)]


@pytest.mark.parametrize("crew", [{}, {"changeover_uses": {"crew": 1}}])
@pytest.mark.parametrize("edit", [{"end": 1}, {"end": 1, "scrapped": True}, {"end": 4}])
def test_a_load_whose_members_end_apart_has_had_no_changeover_between_them(edit, crew):
    rack = {"family": "bread", "unit": "oven", "duration": 3}
    data = {
        "objective": {"changeover_time": 1, "makespan": 1},
        "resources": {"crew": 1},
        "units": {"oven": {"load": 2, "changeovers": {"bread": {"bread": 5}}} | crew},
        "activities": {"a": rack, "b": rack},
    }
    new = again(data, planned(data, b=edit), 4)
    assert (new.status, new.terms["changeover_time"]) == ("optimal", 5 * ("scrapped" in edit))


def test_the_past_pays_its_prices():
    data = changed(LINE, "resources", crew={"capacity": 1, "price": {"steps": [[0, 1], [4, 5]]}})
    new = again(data := data | {"objective": ["cost", "makespan"]}, planned(data), 5)
    assert (new.status, new.objectives, new.bound) == ("optimal", (7, 7), 7)


def crossing(swaps):
    modes = {"a1": ("u1", 3), "a2": ("u2", 2), "b1": ("u2", 3), "b2": ("u1", 2)}
    activities = {name: {"unit": unit, "duration": time} for name, (unit, time) in modes.items()}
    lags = [{"from": f"{job}1", "to": f"{job}2", "max": 0} for job in "ab"]
    return {"swaps": swaps, "units": ["u1", "u2"], "activities": activities, "lags": lags}


def test_work_in_progress_takes_part_in_swaps():
    old = planned(crossing(True))
    assert "circle" in again(crossing(True), old, 1).notes[0]
    assert "circle" in solve(crossing(True), start_from=old).notes[0]
    assert "circle" in solve(crossing(True) | {"objective": ["makespan", "completion"]}).notes[0]
    assert any("swaps: false" in line for line in again(crossing(False), old, 1).reasons)


def test_a_schedule_to_start_from_keeps_its_changeovers_and_waits():
    for data in (LINE, REACTOR):
        old = solve(data)
        new = solve(data, start_from=old.to_dict(), time_limit=0)
        assert (new.activities, new.changeovers, notes(new)) == (
            old.activities,
            old.changeovers,
            [],
        )
    assert "repaired" in solve(LINE, start_from=planned(LINE) | {"changeovers": []}).notes[0]


@pytest.mark.parametrize(
    ("keys", "line"),
    [
        ({"changeover_uses": {"crew": 2}}, "a changeover on line uses 2 of crew"),
        ({"changeover_calendar": "day"}, "no changeover on line may overlap a break of day"),
        (
            {"cleaning": {"duration": 9, "every_batches": 1}},
            "line needs a cleaning of 9 h after at most 1 batch",
        ),
    ],
)
def test_reasons_name_the_rules_of_a_unit(keys, line):
    data = changed(LINE, "units line", **keys) | {"horizon": 9}
    reasons = solve(data | {"calendars": {"day": {"breaks": [[4, 6]]}}}).reasons
    assert line in reasons and not any("crew" in own for own in reasons if "crew" not in line)


SYRUP = {
    "units": ["kettle"],
    "materials": {"sugar": {"initial": 50}, "syrup": {}},
    "receipts": {"lorry": {"material": "sugar", "amount": 50, "time": 10}},
    "tasks": {
        "boil": {
            "unit": "kettle",
            "batch": 50,
            "duration": 3,
            "inputs": {"sugar": 1},
            "outputs": {"syrup": 1},
        }
    },
    "orders": {"shop": {"material": "syrup", "amount": 100}},
}


def test_reasons_name_a_receipt():
    assert (
        "the receipt lorry, 50 of sugar, arrives only at 10"
        in solve(changed(SYRUP, "orders shop", deadline=9)).reasons
    )


@pytest.mark.parametrize("keys", [{}, {"shelf_life": 30}])
def test_a_receipt_arrives_once_and_may_be_late(keys):
    data = changed(SYRUP, "materials sugar", **keys)
    old = planned(data)
    assert again(changed(data, "receipts lorry", time=14), old, 9).objective == 17
    assert again(changed(data, "receipts lorry", time=6), old, 8).objective == 11
    assert again(changed(data, "orders shop", amount=150), old, 11).objective is None


def test_beer_waits_in_its_fermenter_until_the_filler_is_mended():
    data = changed(JAM, "materials jam", max=0) | {"vessels": {}}
    data["tasks"]["cook"]["hold"], data["units"]["line"]["ready"] = 9, 3
    data["tasks"]["fill"] = data["tasks"]["cook"] | {"unit": "line", "hold": 0}
    data["tasks"]["fill"] |= {"inputs": {"jam": 1}, "outputs": {"jars": 1}}
    old = planned(data)
    min(old["activities"], key=lambda own: own["start"]).update(start=0, end=1, leaves=3)
    new = again(changed(data, "units line", ready=6), old, 2)
    assert (entry(new, "cook#1").leaves, new.objective) == (6, 9)


@pytest.mark.parametrize("keys", [{}, {"shelf_life": 99}])
def test_a_paused_run_goes_on(keys):
    data = changed(JAM, "materials", jam={"initial": 30, **keys}, jars=keys) | {"vessels": {}}
    data["calendars"], data["units"]["line"] = {"day": {"breaks": [[3, 10]]}}, {"calendar": "day"}
    data["tasks"]["fill"]["interruptible"] = True
    old = planned(data)
    new = again(changed(data, "orders", more={"material": "jars", "amount": 30}), old, 5)
    assert (entry(new, "fill#1").end, new.objective, notes(new)) == (13, 19, [])
    new = again(changed(data, "calendars day", breaks=[[3, 12]]), old, 5)
    assert (entry(new, "fill#1").end, new.objective, notes(new)) == (15, 15, [])


@pytest.mark.parametrize("now", [1.5, 3, 6])
def test_a_run_in_progress_is_still_refilled(now):
    new = again(changed(JAM, "orders", more={"material": "jam", "amount": 10}), planned(JAM), now)
    assert (entry(new, "fill#1").start, new.objective, notes(new)) == (1, 7, [])


def test_a_lost_refill_is_made_again():
    data = changed(JAM, "vessels tank", capacity=20) | {"objective": "makespan"}
    old = planned(JAM)
    second = sorted(
        (e for e in old["activities"] if e["task"] == "cook"), key=lambda e: e["start"]
    )[1]
    second.update(start=1, end=2, scrapped=True)
    new = again(data, old, 1.5)
    assert new.objective == 7 and len(new.activities) == 5

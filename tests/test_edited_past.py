"""For whatever began before `now`, the result as the planner edited it is the truth."""

import copy
import json
from dataclasses import replace

import pytest
import yaml

import csched
from csched.checking.judge import departures
from csched.report.view import View
from tests.support import ROOT, SHARED, needs_shared, solve

CASES = {c["name"]: c for c in yaml.safe_load((ROOT / "tests/data/replanning.yaml").read_text())}
LINE = """{units: [u], calendars: {down: {breaks: []}}, activities:
    {a: {unit: u, duration: 4, calendar: down}, b: {unit: u, duration: 1, release: 1}},
    lags: [{from: a, to: b}]}"""
JAM = """{units: [kettle], materials: {fruit: {initial: 30}, jam: {}}, maintenance: {},
    tasks: {cook: {unit: kettle, batch: [2, 10], duration: 4,
                   inputs: {fruit: 1}, outputs: {jam: 1}}},
    orders: {shop: {material: jam, amount: 20}}}"""


def again(data, old, now, **options):
    """As the contents of its file, once the checker and the report have taken it."""
    problem = csched.from_dict(data)
    new = csched.reschedule(problem, old, now=now, **{"workers": 1, "time_limit": 10, **options})
    written = json.loads(json.dumps(new.to_dict()))
    assert csched.check(problem, written) == []
    assert set(departures(problem, written)) <= set(new.notes)
    assert len(View(problem, new).bars) == len(new.activities)
    return written


def planned(text):
    data = yaml.safe_load(text)
    return data, solve(data).to_dict()


def entry(result, name):
    return next(item for item in result["activities"] if item["name"] == name)


def case(name):
    return copy.deepcopy(CASES[name]["problem"]), copy.deepcopy(CASES[name]["result"])


@pytest.mark.parametrize("name", CASES)
def test_a_case_is_right_and_stays_so_when_rescheduled_again(name):
    (data, old), now, expected = case(name), CASES[name]["now"], CASES[name]["expect"]
    for moment in (now, now, now + 1):
        old = again(data, old, moment)
        assert old["objective"] == pytest.approx(expected, abs=1e-6)
        assert "tasks" in data or old["status"] == "optimal"


@pytest.mark.parametrize(
    ("end", "duration", "told", "untold"), [(6, 4, 6, 6), (3, 4, 3, 4), (4, 3, 3, 4), (3, 6, 3, 6)]
)
def test_an_edited_end_is_told_from_a_new_duration(end, duration, told, untold):
    data, old = planned(LINE)
    entry(old, "a")["end"], data["activities"]["a"]["duration"] = end, duration
    assert entry(again(data, old, 2), "a")["end"] == told
    del entry(old, "a")["planned_duration"]
    new = again(data, old, 2)
    assert entry(new, "a")["end"] == untold and "the later end counts" in new["notes"][0]


def test_an_overrun_is_carried_along_and_pauses_for_a_later_break():
    data, old = planned(LINE)
    entry(old, "a")["end"] = 6
    old = again(data, old, 2)
    for breaks, now, end in (([[4, 7]], 4, 9), ([[4, 6]], 5, 8), ([[4, 6], [7, 8]], 7, 9)):
        data["calendars"]["down"]["breaks"] = breaks
        old = again(data, old, now)
        assert (entry(old, "a")["end"], old["objective"], old["status"]) == (
            end,
            end + 1,
            "optimal",
        )


def test_only_a_declared_past_may_depart_from_the_file():
    data, old = planned(LINE)
    problem = csched.from_dict(data)
    entry(old, "a")["end"] = 3
    assert [fault.rule for fault in csched.check(problem, old)] == ["duration"]
    new = again(data, old, 2)
    assert departures(problem, new) == ['"a" takes 3, where the file plans 4']
    entry(new, "b")["start"] = 2
    assert {fault.rule for fault in csched.check(problem, new)} == {"duration", "lag", "unit"}
    entry(old, "a").update(end=4, scrapped=True)
    assert "is scrapped" in csched.check(problem, old)[0].message
    assert csched.solve(problem, start_from=again(data, old, 2)).now is None


def test_a_fault_of_the_past_hides_none_of_the_future():
    data, old = planned(JAM)
    entry(old, "cook#1")["inputs"]["fruit"] = 31
    data["materials"]["more"] = {"initial": 10}
    data["tasks"]["thaw"] = {
        "batch": 10,
        "duration": 1,
        "inputs": {"more": 1},
        "outputs": {"fruit": 1},
    }
    new = again(data, old, 3)
    assert new["objective"] == 8 and any('"fruit" is at -1' in note for note in new["notes"])
    entry(new, "thaw#1").update(start=5, end=6)
    assert [fault.rule for fault in csched.check(csched.from_dict(data), new)] == ["shortage"]


def test_scrapped_work_costs_its_inputs_and_is_done_again():
    data, old = planned("""{objective: {makespan: 1, cost: 1}, materials: {raw: {initial: 2}},
        activities: {a: {duration: 3, cost: 10, consumes: {raw: 1}}, b: {duration: 1}},
        lags: [{from: a, to: b}]}""")
    old["activities"][0]["scrapped"] = True
    new = again(data, old, 2)
    times = [(e["name"], e["start"], e["end"], "scrapped" in e) for e in new["activities"]]
    assert times == [("a", 0, 2, True), ("a", 2, 5, False), ("b", 5, 6, False)]
    assert (new["objective"], new["status"]) == (26, "optimal")
    new["activities"][1]["scrapped"] = True
    assert csched.reschedule(csched.from_dict(data), new, now=4).status == "infeasible"


def test_an_edit_to_what_has_not_begun_is_named():
    data, old = planned(LINE)
    entry(old, "b")["scrapped"] = True
    assert again(data, old, 2)["notes"] == [
        '"b" has not begun yet, so that it is scrapped does not count'
    ]
    entry(old, "a")["end"] = -1
    with pytest.raises(csched.InputError, match='"a" ends at -1, before its start'):
        again(data, old, 2)


def test_a_flow_stands_still_in_its_pause():
    data, old = planned("""{calendars: {down: {breaks: []}}, materials: {m: {}}, activities:
        {still: {duration: 4, fills: {m: 4}, calendar: down},
         take: {duration: 9, consumes: {m: 3}}}}""")
    data["calendars"]["down"]["breaks"] = [[2, 5]]
    new = again(data, old, 2)
    assert (entry(new, "still")["end"], entry(new, "take")["start"]) == (7, pytest.approx(6))


@pytest.mark.parametrize("now", ["20 min", 1 / 3, 0.123456789, 2.9999])
def test_now_may_fall_anywhere_in_a_flow(now):
    data, old = case("now-falls-during-a-flow")
    data["activities"]["rush"]["duration"] = 9
    expected = 9 + (1 / 3 if now == "20 min" else now)
    assert again(data, old, now)["objective"] == pytest.approx(expected, abs=2e-6)


def test_what_must_follow_at_once_follows_an_end_between_ticks():
    data, old = planned(LINE.replace("to: b", "to: b, max: 0"))
    entry(old, "a")["end"] = 6.5
    new = again(data, old, 3)
    assert (entry(new, "b")["start"], new["objective"]) == (6.5, 7.5)


@pytest.mark.parametrize(
    ("edit", "makespan"),
    [
        ({"amount": 7}, 12),
        ({"outputs": {"jam": 7}}, 12),
        ({"outputs": {"jam": 20}}, 4),
        ({"inputs": {"fruit": 20}}, 8),
        ({"scrapped": True}, 10),
        ({"scrapped": True, "end": 5}, 13),
    ],
)
def test_edited_amounts_count(edit, makespan):
    data, old = planned(JAM)
    entry(old, "cook#1").update(edit)
    assert again(data, old, 2)["objective"] == makespan


def test_a_repair_that_grows_or_leaves_the_file_is_followed():
    data, old = planned(JAM)
    for window, now, makespan in (([2, 5], 1, 11), ([2, 5], 3, 11), ([2, 7], 4, 13), (None, 8, 13)):
        job = window and {"unit": "kettle", "duration": window[1] - window[0], "window": window}
        data["maintenance"] = {"fix": job} if job else {}
        old = again(data, old, now)
        assert (old["objective"], old["maintenance"][0]["start"]) == (makespan, 2)


def test_planned_maintenance_waits_for_an_overrun():
    data, old = planned(
        JAM.replace("{},\n", "{wash: {unit: kettle, duration: 1, window: [4, 5]}},")
    )
    entry(old, "cook#1")["end"] = 6
    for now in (3, 5):
        old = again(data, old, now)
        assert (entry(old, "cook#1")["end"], old["maintenance"][0]["start"]) == (6, 6)


@pytest.mark.parametrize("method", ["auto", "decompose"])
@pytest.mark.parametrize(("event", "makespan"), [("repair", 7), ("scrap", 5 + 1 / 3)])
def test_a_run_pauses_or_is_given_up(method, event, makespan):
    data, old = planned("""{units: [pump], materials: {raw: {initial: 54}, m: {}},
        tasks: {run: {unit: pump, rate: 10, duration: [4, 4], inputs: {raw: 1}, outputs: {m: 1}}},
        orders: {o: {material: m, amount: 40}}}""")
    if event == "repair":
        data["maintenance"] = {"fix": {"unit": "pump", "duration": 3, "window": [2, 5]}}
    old["activities"][0]["scrapped"] = event == "scrap"
    new = again(data, old, "80 min", method=method, time_limit=0.5)
    assert new["objective"] == pytest.approx(makespan, abs=2e-3)


def test_an_older_delivery_that_may_be_of_two_materials_is_asked_for():
    data, old = case("goods-of-a-removed-order-stay-shipped")
    data["materials"]["jelly"] = {"initial": 10}
    with pytest.raises(
        csched.InputError, match=r'"early" got 10 at 2 .*"jam", "jelly".*"material"'
    ):
        again(data, old, 3)
    old["deliveries"][0]["material"] = "jelly"
    assert again(data, old, 3)["objective"] == 8


@pytest.mark.parametrize("kind", ["problem", "plant"])
def test_a_result_of_format_1_takes_an_edit(kind):
    stored = ROOT / "tests/data/format-1"
    data = csched.read(stored / f"{kind}.yaml").to_dict()
    old = json.loads((stored / f"{kind}.result.json").read_text())
    last = max(old["activities"], key=lambda item: item["end"])
    last["end"] += 3
    new = again(data, old, last["end"] - 3, time_limit=1)
    assert entry(new, last["name"])["end"] >= last["end"]


def test_the_commands_take_such_a_past(run, tmp_path):
    data, old = case("a-scrapped-batch-loses-its-inputs")
    csched.write(csched.from_dict(data), "p.yaml")
    (tmp_path / "r.json").write_text(json.dumps(old))
    assert run("check", "p.yaml", "r.json")[0] == 1
    assert run("reschedule", "p.yaml", "r.json", "--now", 4, "-o", "r.json")[0] == 0
    status, out, _ = run("check", "p.yaml", "r.json")
    assert status == 0 and '"cook#1" was scrapped' in out
    assert run("report", "p.yaml", "r.json")[0] == 0
    page = (tmp_path / "r.html").read_text()
    assert "was scrapped" in page and "The schedule breaks rules" not in page


@needs_shared
def test_the_dairy_takes_several_events_at_once():
    folder = SHARED / "cases/order-books"
    data = csched.read(folder / "dairy.yaml").to_dict()
    old = json.loads((folder / "plans/dairy.json").read_text())
    late = [e for e in old["activities"] if e["task"].startswith("ferment")]
    batch = sorted(late, key=lambda item: item["start"])[len(late) * 3 // 4]
    batch["outputs"] = {name: 0.8 * amount for name, amount in batch["outputs"].items()}
    batch["end"] += 30
    first = min(old["deliveries"], key=lambda delivery: delivery["time"])
    del data["orders"][first["order"]]
    new = again(data, old, batch["start"] + 10, time_limit=4)
    assert entry(new, batch["name"])["outputs"] == batch["outputs"]
    assert first["order"] in {delivery["order"] for delivery in new["deliveries"]}


@pytest.mark.parametrize(("text", "name", "best"), [(LINE, "a", 8), (JAM, "cook#1", 11)])
def test_work_that_overran_and_is_then_scrapped_ends_now(text, name, best):
    data, old = planned(text)
    entry(old, name)["end"] = 9
    old = again(data, old, 2, time_limit=0.3)
    entry(old, name)["scrapped"] = True
    assert again(data, old, 3, time_limit=0.3)["objective"] == best


def test_a_scrapped_batchs_edited_end_lasts():
    data, old = planned(LINE)
    entry(old, "a").update(end=6, scrapped=True)
    assert again(data, again(data, old, 2), 3)["objective"] == 11


def test_a_repair_that_outlasts_a_scrapped_batch_keeps_its_unit():
    data, old = planned(JAM)
    entry(old, "cook#1").update(end=2, scrapped=True)
    data["maintenance"]["repair"] = {"unit": "kettle", "duration": 3, "window": [1, 4]}
    assert again(data, old, 1, time_limit=0.3)["objective"] == 12


@pytest.mark.parametrize(
    ("keys", "more", "lost", "objective"),
    [
        ("last_family: dark, changeovers: {dark: {light: 5}}", "", "family", 11),
        ("", "materials: {m: {}}", "materials", 6),
        ("", "resources: {crew: 1}", "resources", 6),
        ("", "", None, 6),
    ],
)
def test_an_activity_that_has_left_the_file_proves_only_what_is_known(keys, more, lost, objective):
    text = "{units: {u: {%s}}, activities: {b: {unit: u, duration: 2, family: light}}, %s}"
    old = {"activities": [{"name": "a", "unit": "u", "start": 0, "end": 4}]}
    new = again(yaml.safe_load(text % (keys, more)), old, 3)
    assert (new["status"], new["objective"]) == ("feasible" if lost else "optimal", objective)
    assert not lost or f"its {lost} cannot count" in new["notes"][0]


def test_a_flow_that_is_done_as_a_break_begins_gives_nothing_in_it():
    data, old = planned("""{units: [u, v], materials: {m: {max: 0}}, calendars: {down: {}},
        activities: {a: {unit: u, duration: 6, fills: {m: 14}, calendar: down},
                     b: {unit: v, count: 2, duration: 3, drains: {m: 7}}}}""")
    data["activities"]["a"]["duration"] = 1
    data["calendars"]["down"] = {"breaks": [[1, 3]]}
    assert again(data, old, 1.25)["objective"] == 6


def test_work_with_an_open_end_does_not_go_on_without_its_crew():
    data, old = planned("""{objective: cost, resources: {crew: 2}, activities:
        {a: {duration: 2, uses: {crew: 2}, deadline: 2},
         b: {duration: 2, uses: {crew: 2}, deadline: 4, cost: 1}}}""")
    data["resources"]["crew"], data["activities"]["b"]["duration"] = 1, [0, 3]
    assert entry(again(data, old, 3), "b")["end"] == 3


def test_an_edited_input_that_overfills_a_vessel_leaves_a_way_on():
    data, old = planned("""{units: [u, v], vessels: {tank: {capacity: 2, holds: [mid]}},
        materials: {mid: {}, out: {}}, orders: {shop: {material: out, amount: 2}},
        tasks: {make: {unit: u, batch: 3, duration: 1, outputs: {mid: 1}},
                pack: {unit: v, batch: 2, duration: 3, inputs: {mid: 1}, outputs: {out: 1}}}}""")
    entry(old, "pack#1").update(inputs={"mid": 0}, outputs={"out": 1})
    assert again(data, old, 3, time_limit=1)["objective"] == 7


def begun(name, unit, start, end, inputs, outputs):
    times = {"start": start, "end": end, "planned_duration": end - start}
    amounts = {"amount": max(outputs.values()), "inputs": inputs, "outputs": outputs}
    return {"name": name, "task": name.split("#")[0], "unit": unit, **times, **amounts}


def moves(*rows):
    keys = "material", "from", "to", "amount", "vessel"
    return [{k: v for k, v in zip(keys, row, strict=True) if v} for row in rows]


def tanks(**mid):
    data = yaml.safe_load("""{units: [u, v], materials: {out: {}}, horizon: 15,
        vessels: {small: {capacity: 2, holds: [mid, out]}, big: {capacity: 3, holds: [mid, out]}},
        tasks: {make: {unit: [u, v], batch: [1, 3], duration: 3, outputs: {mid: 1}},
                pack: {unit: v, batch: [2, 3], duration: 3, inputs: {mid: 1}, outputs: {out: 1}}},
        orders: {shop: {material: out, amount: 2}}}""")
    data["materials"]["mid"] = mid
    return data


@pytest.mark.parametrize("method", ["auto", "grid"])
def test_lots_that_could_share_a_vessel_stay_apart_and_a_needless_batch_goes(method):
    activities = [
        begun("make#1", "u", 0, 3, {}, {"mid": 3}),
        begun("make#2", "v", 1, 4, {}, {"mid": 1}),
        begun("pack#1", "v", 4, 7, {"mid": 2}, {"out": 2}),
        begun("pack#2", "v", 7, 10, {"mid": 2}, {"out": 2}),
    ]
    transfers = moves(
        ("mid", "make#1", "pack#1", 2, "big"),
        ("mid", "make#1", "pack#2", 1, "big"),
        ("mid", "make#2", "pack#2", 1, "small"),
        ("out", "pack#1", "order gone", 2, None),
        ("out", "pack#2", "order shop", 2, None),
    )
    deliveries = [{"order": o, "time": t, "amount": 2} for o, t in (("gone", 7), ("shop", 10))]
    old = {"activities": activities, "transfers": transfers, "deliveries": deliveries}
    new = again(tanks(quarantine=1), old, 6, method=method)
    assert new["objective"] == 7
    assert {m["from"]: m["vessel"] for m in new["leftovers"]} == {
        "make#1": "big",
        "make#2": "small",
    }


def test_a_lot_whose_vessel_breaks_down_keeps_its_age_and_may_leave_at_once():
    data = tanks(quarantine=1)
    del data["vessels"]["small"]
    old = solve(data).to_dict()
    data["maintenance"] = {"fix": {"unit": "big", "duration": 3, "window": [3, 6]}}
    assert again(data, old, 4)["objective"] == 7


def test_pouring_between_the_two_vessels_of_a_lot_is_a_move():
    data = tanks(quarantine=1)
    data["materials"]["mid"]["initial"] = 3
    data["maintenance"] = {"fix": {"unit": "small", "duration": 1, "window": [1, 2]}}
    data["orders"]["shop"]["release"] = 9
    data["units"] = {"u": {}, "v": {"ready": 6}}
    old = {
        "activities": [begun("pack#1", "v", 6, 9, {"mid": 3}, {"out": 3})],
        "transfers": moves(*(("mid", "stock", "pack#1", *at) for at in ((2, "big"), (1, "small")))),
    }
    assert '"mid" from "stock" must move to "big"' in again(data, old, 1)["notes"]


@pytest.mark.parametrize("method", ["auto", "grid"])
def test_a_lot_in_two_vessels_keeps_its_amount_in_each(method):
    data = tanks(quarantine=1)
    data["orders"] = {"shop": {"material": "mid", "amount": 1}}
    old = {
        "activities": [
            begun("make#1", "u", 0, 3, {}, {"mid": 3}),
            begun("pack#1", "v", 6, 9, {"mid": 3}, {"out": 3}),
        ],
        "transfers": moves(*(("mid", "make#1", "pack#1", *p) for p in ((2, "big"), (1, "small")))),
    }
    for orders, left in (({}, 3), (data["orders"], 2)):
        new = again({**data, "orders": orders}, old, 5, method=method)
        amounts = {m["vessel"]: m["amount"] for m in new["leftovers"]}
        assert not new["activities"][1:] and sum(amounts.values()) == left
        assert amounts.get("big", 0) <= 2 and amounts.get("small", 0) <= 1


def test_an_end_before_its_start_is_given_as_a_date():
    problem = csched.from_dict(yaml.safe_load(LINE) | {"start": "2027-03-01T06:00"})
    old = csched.solve(problem)
    old = replace(old, activities=(replace(old.activities[0], end=-1), *old.activities[1:]))
    with pytest.raises(csched.InputError, match=r"ends at .*05:00, before its start at .*06:00"):
        csched.reschedule(problem, old, now=2)

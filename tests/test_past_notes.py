"""What a planner reads about the past and the pins after a rescheduling."""

import re

import openpyxl
import pytest

import csched
from csched.checking.past.shortfalls import shortfalls
from csched.model.result import as_result
from csched.report.changes import compare
from csched.report.page import page
from csched.report.terminal import summary

PLANT = {
    "start": "2027-03-01T06:00",
    "objective": "tardiness",
    "calendars": {"days": {"shifts": ["Mon-Fri 06:00-18:00"]}},
    "units": {"pan": {"calendar": "days"}},
    "materials": {"jam": {}},
    "tasks": {"cook": {"unit": "pan", "batch": 10, "duration": 3, "outputs": {"jam": 1}}},
    "orders": {
        name: {"material": "jam", "amount": 10, "due": 3 * number}
        for number, name in enumerate(("shop", "cafe", "hotel"), start=1)
    },
}


def planned(*edits):
    batches = [
        {"name": f"cook#{k + 1}", "task": "cook", "mode": 0, "unit": "pan", "amount": 10}
        | {"start": 3 * k, "end": 3 * k + 3, "planned_duration": 3}
        | (edits[k] if k < len(edits) else {})
        for k in range(3)
    ]
    deliveries = [{"order": n, "time": o["due"], "amount": 10} for n, o in PLANT["orders"].items()]
    return {"status": "feasible", "objective": 0, "activities": batches, "deliveries": deliveries}


def replanned(old, now, **changes):
    plant = csched.from_dict(PLANT | changes)
    return plant, csched.reschedule(plant, old, now=now, time_limit=1, workers=1)


def repair(start, end):
    return {"pump": {"unit": "pan", "duration": end - start, "window": [start, end]}}


def test_a_delivery_that_lacked_goods_is_short_wherever_it_is_shown(tmp_path):
    old = planned({"outputs": {"jam": 8}})
    plant, new = replanned(old, 9.5)
    text = summary(plant, new, False)
    assert "2 on time, 0 late, 1 short" in text and "shop, by 2 jam" in text
    assert re.search(r"^shop .* 2 short$", text, re.MULTILINE)
    assert "on Mon 2027-03-01 09:00, below its min" in text and '"cafe"' not in text
    lines = compare(plant, as_result(old), new).lines()
    assert "order shop is delivered 2 short (Mon 2027-03-01 09:00)" in lines
    assert not compare(plant, new, new)
    assert "<b>1 short</b>" in page(plant, new)
    csched.write(new, tmp_path / "new.xlsx", plant)
    headings, first, *others = openpyxl.load_workbook(tmp_path / "new.xlsx")["orders"].values
    row = dict(zip(headings, first, strict=True))
    assert (row["order"], row["status"], row["short by"]) == ("shop", "short", 2)
    assert all("on time" in other for other in others)


@pytest.mark.parametrize(
    ("edits", "amount", "lacks"),
    [
        ((), 10, {}),
        ((), 7, {"shop": 3}),
        (({"end": 4}, {"start": 4, "end": 7}, {"start": 7}), 10, {"shop": 10, "cafe": 10}),
        (({"outputs": {"jam": 11}}, {"outputs": {"jam": 8}}), 10, {"cafe": 1}),
    ],
)
def test_what_each_order_lacks(edits, amount, lacks):
    data = planned(*edits) | {"now": 8}
    data["deliveries"][0]["amount"] = amount
    assert shortfalls(csched.from_dict(PLANT), as_result(data)) == lacks


def test_a_delivery_after_its_deadline_is_late():
    orders = PLANT["orders"] | {"shop": {"material": "jam", "amount": 10, "deadline": 2}}
    plant, new = replanned(planned(), 4, orders=orders)
    assert "2 on time, 1 late" in summary(plant, new, False) and "<b>1 late</b>" in page(plant, new)
    assert new.notes == (
        'too late to change: the order "shop" is delivered at Mon 2027-03-01 09:00, '
        "but its time is from Mon 2027-03-01 06:00 to Mon 2027-03-01 08:00",
    )


def test_an_order_that_has_left_the_file_is_not_counted_as_on_time():
    new = replanned(planned(), 4)[1]
    rest = {name: order for name, order in PLANT["orders"].items() if name != "shop"}
    plant = csched.from_dict(PLANT | {"orders": rest})
    assert "2 on time" in summary(plant, new, False) and "<b>2 on time</b>" in page(plant, new)


def test_a_breakdown_and_an_overrun_are_told_as_events():
    assert replanned(planned(), 1, maintenance=repair(1, 2))[1].notes == (
        '"cook#1" is interrupted by the maintenance "pump" on "pan", '
        "from Mon 2027-03-01 07:00 to Mon 2027-03-01 08:00",
    )
    notes = replanned(planned({"end": 3.5}), 1)[1].notes
    assert notes == ('"cook#1" takes 3.5 h, where the file plans 3 h',)


@pytest.mark.parametrize(
    ("start", "changes", "cause"),
    [
        (13, {}, "starts at Mon 2027-03-01 19:00, in the break from Mon 2027-03-01 18:00 to Tue"),
        (10, {}, "runs into the break from Mon 2027-03-01 18:00"),
        (6, {"maintenance": repair(7, 8)}, 'the maintenance "pump" overlaps "cook#3"'),
        (2, {}, 'but "cook#1" ends at Mon 2027-03-01 09:00'),
    ],
)
def test_a_pin_that_cannot_hold_gets_its_cause(start, changes, cause):
    old = planned({}, {}, {"start": start, "end": start + 3, "pinned": True})
    (note,) = replanned(old, 1, **changes)[1].notes
    assert note.startswith('the pin on "cook#3" could not be held') and cause in note

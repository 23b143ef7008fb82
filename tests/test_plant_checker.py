"""The checker accepts a plan written by hand, and finds each fault that is put into it."""

import copy

import pytest

import csched

PLANT = {
    "horizon": 20,
    "resources": {"steam": 5},
    "units": {"kettle": {"connects_to": ["tank"]}, "press": {}},
    "vessels": {
        "tank": {"capacity": 20, "holds": ["mash"], "cost": 2},
        "spare": {"holds": ["mash"]},
    },
    "materials": {
        "fruit": {"initial": 30},
        "mash": {"mixing": False, "splitting": False, "quarantine": 1, "shelf_life": 3},
        "juice": {"max": 15},
        "pulp": {},
    },
    "tasks": {
        "cook": {
            "unit": "kettle", "batch": [5, 20], "duration": 2, "cost": 3,
            "uses_per_amount": {"steam": 0.25}, "inputs": {"fruit": 1}, "outputs": {"mash": 1},
        },
        "squeeze": {
            "unit": "press", "batch": [5, 20], "duration": 1,
            "inputs": {"mash": 1}, "outputs": {"juice": [0.5, 0.8], "pulp": [0.2, 0.5]},
        },
    },
    "orders": {"shop": {"material": "juice", "amount": 14, "due": 8, "deadline": 12}},
    "maintenance": {"rinse": {"unit": "kettle", "duration": 1, "window": [1, 9]}},
    "objective": {"makespan": 1, "cost": 1, "earliness": 1},
}  # fmt: skip


def batch(name, unit, start, end, **more):
    task = name.split("#")[0]
    return {
        "name": name,
        "task": task,
        "unit": unit,
        "start": start,
        "end": end,
        "amount": 10,
        **more,
    }


def transfer(number):
    ends = {"from": f"cook#{number}", "to": f"squeeze#{number}"}
    return {"material": "mash", **ends, "amount": 10, "vessel": "tank"}


PLAN = {
    "objective": 7 + (6 + 4) + 1,
    "activities": [
        batch("cook#1", "kettle", 0, 2),
        batch("cook#2", "kettle", 3, 5),
        batch("squeeze#1", "press", 3, 4, outputs={"juice": 7, "pulp": 3}),
        batch("squeeze#2", "press", 6, 7, outputs={"juice": 7, "pulp": 3}),
    ],
    "deliveries": [{"order": "shop", "time": 7, "amount": 14}],
    "maintenance": [{"name": "rinse", "start": 2, "end": 3}],
    "transfers": [transfer(1), transfer(2)],
}


def changed(data, path, values):
    data = node = copy.deepcopy(data)
    for key in path:
        node = node[key]
    node.update(values)
    return data


def test_the_plan_is_valid_and_worth_what_it_says():
    assert csched.check(csched.from_dict(PLANT), PLAN) == []


@pytest.mark.parametrize(
    ("path", "values", "message"),
    [
        ((), {"objective": 17}, "as its objective"),
        ((), {"deliveries": []}, 'order "shop" is not in the plan'),
        ((), {"maintenance": []}, '"rinse" is not in the plan'),
        ((), {"transfers": [transfer(1)]}, "transfers bring 0"),
        (("activities", 0), {"amount": 4}, "a batch is from 5 to 20"),
        (("activities", 0), {"task": "fry"}, "which is no task"),
        (("activities", 0), {"end": 1}, "its duration is 2"),
        (("activities", 2), {"outputs": {"juice": 9, "pulp": 1}}, "its share is from 5 to 8"),
        (("activities", 2), {"outputs": {"juice": 8, "pulp": 3}}, "makes 11 in all"),
        (("activities", 2), {"start": 2, "end": 3}, "at the age of 0"),
        (("activities", 3), {"start": 9, "end": 10}, "at the age of 4"),
        (("deliveries", 0), {"time": 6}, '"juice"'),
        (("deliveries", 0), {"time": 13}, "is delivered at 13"),
        (("deliveries", 0), {"amount": 13}, "asks for 14"),
        (("maintenance", 0), {"start": 1, "end": 2}, 'overlaps "cook#1"'),
        (("maintenance", 0), {"start": 9, "end": 10}, "its times are from 1 to 9"),
        (("transfers", 0), {"vessel": None}, "in no vessel"),
        (("transfers", 0), {"vessel": "spare"}, "with no pipe"),
        (("transfers", 0), {"to": "squeeze#2"}, "may not mix"),
        (("transfers", 0), {"amount": 6}, "may not be split"),
    ],
)
def test_a_fault_in_the_plan(path, values, message):
    violations = csched.check(csched.from_dict(PLANT), changed(PLAN, path, values))
    assert any(message in violation.message for violation in violations), violations


@pytest.mark.parametrize(
    ("path", "values", "message"),
    [
        (("resources",), {"steam": 2}, '"steam"'),
        (("materials", "fruit"), {"initial": 19}, '"fruit"'),
        (("materials", "juice"), {"max": 6}, '"juice"'),
        (("vessels", "tank"), {"capacity": 9}, "which holds 9"),
        (("maintenance", "rinse"), {"unit": "tank"}, 'vessel "tank" has both'),
        (("units", "kettle"), {"changeovers": {"cook": {"cook": 2}}}, '"cook#2"'),
    ],
)
def test_a_stricter_plant(path, values, message):
    violations = csched.check(csched.from_dict(changed(PLANT, path, values)), PLAN)
    assert any(message in violation.message for violation in violations), violations


@pytest.mark.parametrize(
    ("path", "values", "message"),
    [
        ((), {"activities": {}}, "belongs to a plant"),
        ((), {"objective": "profit", "horizon": None}, "profit needs a horizon"),
        (("tasks", "cook"), {"batch": None}, 'task "cook": the key "batch" is missing'),
        (("tasks", "cook"), {"rate": 3}, "this is for batches"),
        (("tasks", "cook"), {"inputs": {"fruits": 1}}, 'Did you mean "fruit"?'),
        (("tasks", "squeeze", "outputs"), {"pulp": 0.1}, "must sum to 1"),
        (("orders", "shop"), {"max_amount": 3}, 'order "shop": max_amount: 3 is below'),
        (("materials", "mash"), {"quarantine": 4}, "shorter than the quarantine"),
        (("maintenance", "rinse"), {"window": [1, 1.5]}, "shorter than the duration"),
    ],
)
def test_errors_name_the_place_and_the_cause(path, values, message):
    with pytest.raises(csched.InputError) as caught:
        csched.from_dict(changed(PLANT, path, values))
    assert message in str(caught.value)

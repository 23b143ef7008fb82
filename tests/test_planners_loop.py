"""A result goes through files and reschedulings in turn, by the command line alone."""

from pathlib import Path

import pytest
import yaml

import csched
from csched.formats.results import read_result

PLANT = {
    "start": "2027-03-01T06:00",
    "units": ["kettle"],
    "materials": {"jam": {}},
    "tasks": {"cook": {"unit": "kettle", "batch": [2, 10], "duration": 2, "outputs": {"jam": 1}}},
    "orders": {
        "early": {"material": "jam", "amount": 10, "deadline": 2},
        "late": {"material": "jam", "amount": 20},
    },
}


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".csv"])
def test_an_edited_past_lasts_through_files(run, suffix):
    old = csched.solve(csched.from_dict(PLANT)).to_dict()
    old["activities"][1] |= {"end": 5, "outputs": {"jam": 7}}
    Path("old.yaml").write_text(yaml.safe_dump(old))
    Path("plant.yaml").write_text(
        yaml.safe_dump(PLANT | {"orders": {"late": PLANT["orders"]["late"]}})
    )
    plant, earlier = csched.read("plant.yaml"), "old.yaml"
    for now in (3, 6):
        output = f"at-{now}{suffix}"
        options = ("--now", now, "--time-limit", 0.3, "-o", output)
        status, text, errors = run("reschedule", "plant.yaml", earlier, *options)
        assert (status, errors) == (0, "") and "early" in text
        result, earlier = read_result(Path(output), plant), output
        # 7 by 5, so 13 are missing: two more batches.
        assert (result.now, max(batch.end for batch in result.activities)) == (now, 9)
        status, text, _ = run("check", "plant.yaml", output)
        assert status == 0 and "cook#2" in text
        assert run("report", "plant.yaml", output)[0] == 0


def test_a_delivered_order_that_now_asks_for_other_goods_is_named():
    data = {
        "units": ["pan"],
        "materials": {"jam": {}, "sauce": {"initial": 5}},
        "tasks": {"boil": {"unit": "pan", "batch": 5, "duration": 3, "outputs": {"jam": 1}}},
        "orders": {"shop": {"material": "jam", "amount": 5}},
    }
    old = csched.solve(csched.from_dict(data))
    assert csched.reschedule(csched.from_dict(data), old, now=4).notes == ()
    data["orders"]["shop"]["material"] = "sauce"
    (note,) = csched.reschedule(csched.from_dict(data), old, now=4).notes
    assert 'the order "shop" got "jam", but asks for "sauce"' in note

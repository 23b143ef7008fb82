"""Numbers that look like a part of a date are read as times, but not in silence."""

import pytest

import csched
from tests.test_exports import PLANT, orders, read

DATE = "2027-03-02 06:00"


def with_dues(*dues, **changes):
    own = {f"o{k}": {"material": "jam", "amount": 1, "due": due} for k, due in enumerate(dues)}
    return PLANT | {"orders": own} | changes


@pytest.mark.parametrize(
    "dues",
    [
        *([due, 8] for due in (2027.09, "2027.10", 2027.0901, 9.2027, 1.092027)),
        *([due] for due in (202709, 270901, 1092027, 20270931)),
        *([due, DATE] for due in (2027, 13.03, 3.13)),
    ],
)
def test_it_gets_a_warning_and_keeps_its_value(dues):
    data, said = read(with_dues(*dues))
    assert said.startswith(f'order "o0": due: {dues[0]} is read as so many h')
    assert data["orders"]["o0"]["due"] == float(dues[0]) and "\n" not in said


@pytest.mark.parametrize(
    "data",
    [
        with_dues("2027.09 h"),
        with_dues(2027.09, 1900.25),
        with_dues(2027, 13.03),
        with_dues(0, 8, DATE, DATE),
        with_dues(202709, time_unit="min"),
        with_dues(2027.09, start=None),
    ],
)
def test_a_plausible_time_gets_none(data):
    assert read(data)[1] == ""


def test_the_warning_names_the_cell(tmp_path):
    said = orders(tmp_path, "name;material;amount;due | A;jam;1;2027,09")[1]
    assert "cell D2" in said and "Mon 2027-05-24 11:05:24" in said


def test_now_gets_it_too():
    plant = csched.from_dict(with_dues(8))
    with pytest.warns(csched.InputWarning, match="now: 2027.09 is read as so many h"):
        csched.reschedule(plant, csched.solve(plant), now="2027.09", time_limit=1)

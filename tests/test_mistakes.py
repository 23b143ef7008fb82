"""One error lists all the mistakes of a file, and none that only follows from another."""

import json
import pickle

import pytest
import yaml

import csched
from tests.support import ROOT
from tests.test_exports import PLANT, save


def lines(source, **options):
    with pytest.raises(csched.InputError) as caught:
        csched.read(source, **options)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    return str(caught.value).split("\n")


def assert_says(found, expected):
    assert len(found) == len(expected), found
    assert all(words in line for words, line in zip(expected, found, strict=True)), found


def test_yaml_json_and_a_dictionary_list_the_same(tmp_path):
    file = ROOT / "tests/data/ordinary-files/three-mistakes.yaml"
    assert_says(lines(file), [":3: activity", ":4: activity", ":7: lag 1"])
    (tmp_path / "p.json").write_text(json.dumps(data := yaml.safe_load(file.read_text()), indent=1))
    for source in (file, tmp_path / "p.json", data):
        assert_says(lines(source), ['"kettel"', '"soon"', '"packk"'])


DATED = "activities: {a: {duration: 1, due: 2027-03-02 10:00}, b: {duration: -1}}"
TEXTS = [
    ("activities: {a: {duraton: soon, due: x, unit: [p, q]}}", ["duraton", '"p"', '"q"', '"x"']),
    ("activities: {a: {colour: red}}", ['key "colour"', '"duration" is missing']),
    ("unitz: [m]\nactivities: {a: {duration: x, unit: m}}", ["unitz", '"x"']),
    ("plant: [m]\nactivities: {a: {duration: 1, unit: m}}", ['"plant"']),
    ("taks: {a: {batch: 1, duration: 1}}\nmaterials: {m: {price: 1}}", ['mean "tasks"']),
    (f"start: soon\n{DATED}", ["start", "negative"]),
    (f"strat: 2027-03-01\n{DATED}", ["strat", "negative"]),
    ("activities: {a: {count: 2, duration: x}}\nlags: [{from: a#1, to: a#2}]", ['"x"']),
    ("units: {m: {setup: x}}\nactivities: {a: {duration: 1, unit: m}}", ["setup"]),
    ("units: 5\nactivities: {a: {duration: 1, unit: m}}", ["expected a map"]),
    ("activities: {a: {cost: x, modes: [{duration: 1}, {duration: y}]}}", ['"x"', '"y"']),
    ("activities:\n a: {duration: 1}\n a: {}\n b: {duration: [x, y]}", [":3:", '"x"', '"y"']),
    ('{"activities": {"a": {"duration": 1},\n"a": {"duration": 2}, "b": {}}}', ["repeated", '"b"']),
    (
        "tasks: {}\nobjective: profit\nunits: [v]\nvessels: {v: {holds: []}}",
        ["needs a horizon", "a unit has this name"],
    ),
    (
        "activities:\n" + "".join(f" a{k}: {{duration: 1, unit: m}}\n" for k in range(5)),
        ["(likewise in 4 more places: lines 3, 4, 5, 6)"],
    ),
]


@pytest.mark.parametrize(("text", "expected"), TEXTS)
def test_text(tmp_path, text, expected):
    (tmp_path / "file").write_text(text)
    assert_says(lines(tmp_path / "file"), expected)


def test_a_long_list_ends():
    found = lines({"activities": {f"a{k}": {"duration": -k} for k in range(5000)}})
    assert len(found) == 51 and "more mistakes" in found[-1]


TABLES = [
    (
        {
            "activities": 'name,unit,duration,due | a,kettel,"1,500",x | ,kettle,1, | b,kettle,,',
            "units": "name | kettle | kettle",
            "lags": "from,to | a,bb",
        },
        ["C2", "B2", "D2", "A3", "C4", "units.csv, cell A3", "lags.csv, cell B2"],
    ),
    ({"activities": "name,duraton,relase | a,1,2 | b,2,3"}, ["B1", "C1"]),
    ({"activities": "name,unit,duration | a,m,x", "units": "what | m | m"}, ["units.csv", "C2"]),
    ({"activities": "name,unit,duration | a,m,1", "unitz": "name | m"}, ["unitz"]),
    (
        {"activities": "name,duration,due | a,1,2027-03-02", "settings": "setting,value | strat,1"},
        ["strat"],
    ),
    ({"activities": "name,duration", "resources": "name,capacity | crew,"}, ["B2"]),
]


@pytest.mark.parametrize(("texts", "expected"), TABLES)
def test_tables(tmp_path, texts, expected):
    found = lines(save(tmp_path, **texts))
    assert len(found) == len(expected), found
    assert all(any(words in line for line in found) for words in expected), found


def test_a_plant_and_its_orders_are_judged_together(tmp_path):
    (tmp_path / "p.yaml").write_text(yaml.safe_dump(PLANT | {"horizon": "x"}))
    save(tmp_path, o="Order,Item,Qty | A,jam,-1 | B,jelly,2")
    found = lines(tmp_path / "p.yaml", orders=tmp_path / "o.csv")
    assert_says(found, ["p.yaml:1: horizon", "o.csv, cell C2", "o.csv, cell B3"])


def test_the_command_line_prints_a_line_for_each(run):
    status, _, errors = run("check", ROOT / "tests/data/ordinary-files/three-mistakes.yaml")
    assert status == 2
    assert_says(errors.splitlines(), ["kettel", "soon", "packk"])

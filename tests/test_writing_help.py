"""The schema, the examples, and checking a file by itself."""

import json

import jsonschema
import pytest
import yaml
from hypothesis import given, settings

from csched.model.schema import json_schema
from csched.testing.plant_data import plants
from csched.testing.problem_data import flow_problems, problems
from tests.support import ROOT, SHARED, rule_cases

VALIDATOR = jsonschema.Draft7Validator(json_schema())


def test_the_schema_accepts_real_files(run):
    assert json.loads(run("schema")[1]) == json_schema()
    VALIDATOR.check_schema(json_schema())
    for file in (*ROOT.glob("examples/*.yaml"), *SHARED.glob("cases/plants/*")):
        VALIDATOR.validate(yaml.safe_load(file.read_text(encoding="utf-8")))
    for case in (*rule_cases(), *rule_cases("tasks")):
        VALIDATOR.validate(case["problem"])


@settings(max_examples=40)
@given(problems() | flow_problems() | plants())
def test_the_schema_accepts_every_key(data):
    assert VALIDATOR.is_valid(data)


@pytest.mark.parametrize(
    "data",
    [{}, {"activities": {"a": {"duraton": 1}}}, {"activities": {}, "objective": "profit"}],
)
def test_the_schema_refuses_mistakes(data):
    assert not VALIDATOR.is_valid(data)


def test_examples_are_listed_and_written_once(run):
    assert "jam           One kettle" in run("example")[1]
    assert run("example", "jam")[0] == 0
    assert run("check", "jam.yaml")[:2] == (0, "valid: the plant has no errors\n")
    assert run("example", "jam")[0] == 2
    assert 'Did you mean "paint"' in run("example", "pain")[2]

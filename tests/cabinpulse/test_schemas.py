"""The published JSON Schemas, as a subscriber's validator takes them."""

import subprocess
import sys

import pytest
from jsonschema import Draft202012Validator

from tests.support.commands import REPOSITORY, payloads
from tests.support.schemas import FOLDER, published
from tests.support.stories import heart, play, skin


@pytest.fixture(scope="module")
def vitals():
    return payloads(play(skin(heart(), 12)), "vitals")[-1]


def is_valid(name, payload):
    return Draft202012Validator(published(name)).is_valid(payload)


def test_the_schemas_are_valid_and_are_those_of_the_payloads_types(tmp_path):
    subprocess.run([sys.executable, "-m", "recipes.schemas", tmp_path], cwd=REPOSITORY, check=True)
    made, kept = ({p.name: p.read_text() for p in f.iterdir()} for f in (tmp_path, FOLDER))
    assert made == kept, "run `make schemas`"
    for name in kept:
        Draft202012Validator.check_schema(published(name.split(".")[0]))


@pytest.mark.parametrize(
    "change",
    [{"state": "no_face"}, {"pr_bpm": None}, {"pr_bpm": 200}, {"time": "noon"}, {"sdnn_ms": 9}],
    ids=str,
)
def test_a_schema_refuses_what_the_interface_forbids(vitals, change):
    assert is_valid("vitals", vitals)
    assert not is_valid("vitals", vitals | change)


def test_a_schema_takes_the_fields_and_values_of_a_later_release(vitals):
    assert is_valid("vitals", vitals | {"method": "radar", "hrv_reason": "new", "spo2": 97})
    assert is_valid("vitals", vitals | {"state": "new", "pr_bpm": None})

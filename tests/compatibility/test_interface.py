"""A program written against the release keeps working. Additions are free."""

import json
import subprocess
import sys
from dataclasses import fields
from functools import reduce
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

import cabinpulse
from tests.compatibility import snapshot
from tests.support.commands import invoke, replay
from tests.support.schemas import schema_name
from tests.support.stories import eyes_closed, eyes_open, heart, nobody, play, skin, story

RELEASE = Path(__file__).parent / "fc534b2"
# The interface lets one HRV measure stand alone, which the released schema of `vitals` forbids.
PAIRED = "pulse.paired_hrv=true"
RELEASED = json.loads((RELEASE / "interface.json").read_text())


@pytest.fixture(scope="module")
def today():
    return snapshot.interface()


def test_the_public_names_are_there():
    assert set(RELEASED["names"]) <= set(cabinpulse.__all__)
    assert all(callable(getattr(cabinpulse, name)) for name in RELEASED["names"])
    assert issubclass(cabinpulse.InputError, ValueError)
    message = cabinpulse.Message("a/b", {}, 1, True)
    assert (message.topic, message.payload, message.qos, message.retain) == ("a/b", {}, 1, True)


@pytest.mark.parametrize(("name", "released"), RELEASED["parameters"].items())
def test_parameters_keep_their_names_and_places(today, name, released):
    parameters = today["parameters"][name]
    kept, added = parameters[: len(released)], parameters[len(released) :]
    assert all(new in (old, f"{old}=") for old, new in zip(released, kept, strict=True))
    assert all(parameter.endswith("=") for parameter in added)


@pytest.mark.parametrize("group", ["camera", "face", "pulse", "fatigue", "mqtt", "vehicle", "seat"])
def test_the_fields_of_each_config_group_keep_their_places(group):
    released = [key.split(".")[1] for key in RELEASED["config"] if key.startswith(f"{group}.")]
    names = [field.name for field in fields(getattr(cabinpulse.Config(), group))]
    assert names[: len(released)] == released


def test_every_config_key_takes_what_it_took():
    for key, values in RELEASED["config"].items():
        assert values, key
        for value in values:
            config = cabinpulse.load_config(overrides=[f"{key}={value}"])
            assert reduce(getattr, key.split("."), config) == value, key


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_every_flag_takes_what_it_took_and_no_new_one_is_required(today, command):
    released, arguments = RELEASED["commands"][command], today["commands"][command]
    for name, old in released.items():
        new = arguments[name]
        assert new["nargs"] == old["nargs"], name
        if "choices" in new:
            assert "choices" in old and set(old["choices"]) <= set(new["choices"]), name
    required = {name for name, argument in arguments.items() if argument["required"]}
    assert required <= {name for name, argument in released.items() if argument["required"]}


@pytest.mark.parametrize("program", snapshot.PROGRAMS)
def test_a_program_starts_as_a_script_a_module_and_a_function(program):
    (script,) = entry_points(group="console_scripts", name=program)
    assert script.value == f"{program}.cli:main"
    as_script = subprocess.check_output([Path(sys.executable).with_name(program), "-h"], text=True)
    assert as_script == invoke(program, "-h", check=True).stdout
    assert import_module(f"{program}.cli").main(["no-such-command"]) == 2


def test_todays_payloads_are_valid_by_the_released_schemas():
    settings = "--set=vehicle.vss=true", "--set=mqtt.home_assistant=true"
    sent = [(m["topic"], m["payload"]) for m in replay(RELEASE / "drive.csv", *settings)]
    troubled = story(
        eyes_open(25),
        eyes_open(4, mouth_ratio=0.8),
        eyes_open(4, yaw_deg=45.0),
        eyes_open(3),
        eyes_closed(2),
        eyes_closed(6, pitch_deg=-30.0),
        nobody(12),
        eyes_open(8, face_width_px=110.0, face_slimness=0.8),
    )
    hearts = heart(variability_percent=4), heart(85, irregular=True)
    for drive in troubled, *(skin(beating, 50) for beating in hearts), skin(heart(), 50, noise=0.5):
        sent += [(message.topic, message.payload) for message in play(drive, PAIRED)]

    schemas = {
        path.name.removesuffix(".schema.json"): json.loads(path.read_text())
        for path in (RELEASE / "schemas").iterdir()
    }
    seen = set()
    for topic, payload in sent:
        name = schema_name(topic)
        # A later release may add topics, and each VSS signal has its own.
        if name == "vss" and payload["path"] not in schemas[name]["properties"]["path"]["enum"]:
            continue
        if name in schemas:
            Draft202012Validator(schemas[name]).validate(payload)
            seen |= {name, payload["kind"] if name == "event" else name}
    assert seen == {*schemas, *schemas["event"]["properties"]["kind"]["enum"]}

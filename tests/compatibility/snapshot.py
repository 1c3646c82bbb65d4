"""Records what a release offers and stores: python -m tests.compatibility.snapshot FOLDER.

Run it with the Python of a `.venv` in which that release has run `make test-all`. It uses only
public names and commands, so the tests can take the same snapshot of today's code. All input is
simulated and seeded. FOLDER is named after the release's commit, and is never edited afterwards.
"""

import argparse
import dataclasses
import inspect
import json
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from unittest import mock

import yaml

import cabinpulse
from tests.support.commands import succeed

PROGRAMS = "cabinpulse", "cabinlab"
DRIVE = "--width-px=320", "--fps=10", "--duration=21", "--closures-per-min=6", "--closure-s=3.5"
# A value for each text key, where the default is none or says too little.
_TEXTS = {
    "device": "cabin 2",
    "source": "usb:1",
    "camera.tuning_file": "imx708_noir.json",
    "mqtt.broker": "mqtts://localhost:8883",
    "vehicle.speed_topic": "vehicle/speed",
}


def parser_of(program):
    """The parser that the program's `main` builds."""

    def stop(parser, *_):
        parsers.append(parser)
        raise SystemExit

    parsers = []
    with mock.patch.object(argparse.ArgumentParser, "parse_args", stop), suppress(SystemExit):
        import_module(f"{program}.cli").main([])
    return parsers[0]


def commands(parser):
    """For each command, its flags by name and its positional arguments by position."""
    found, arguments = {}, {}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for subparser in action.choices.values():
                found |= commands(subparser)
            continue
        position = sum(not name.startswith("-") for name in arguments)
        for name in action.option_strings or [f"argument {position + 1}"]:
            choices = list(action.choices or [])
            arguments[name] = {"nargs": action.nargs, "required": action.required}
            arguments[name] |= {"choices": choices} if choices else {}
    return {parser.prog: arguments} | found


def parameters(function):
    """In order. Those that may be left out end in `=`."""
    return [
        name + "=" * (parameter.default is not parameter.empty)
        for name, parameter in inspect.signature(function).parameters.items()
    ]


def config_values(group=None, prefix=""):
    """For each key, values that it takes: every choice, or both ends of its range."""
    group, values = group or cabinpulse.Config(), {}
    for field in dataclasses.fields(group):
        key, default = prefix + field.name, getattr(group, field.name)
        if dataclasses.is_dataclass(default):
            values |= config_values(default, f"{key}.")
        elif isinstance(default, bool):
            values[key] = [default, not default]
        elif isinstance(default, str | None) and not field.metadata:
            values[key] = [_TEXTS.get(key, field.name)]
        else:
            candidates = next(iter(field.metadata.values()), [default])
            values[key] = [value for value in candidates if _is_accepted(key, value)]
    return values


def _is_accepted(key, value):
    try:
        cabinpulse.load_config(overrides=[f"{key}={value}"])
    except cabinpulse.InputError:
        return False
    return True


def interface():
    callables = {
        "Config": cabinpulse.Config,
        "Message": cabinpulse.Message,
        "Monitor": cabinpulse.Monitor,
        "Monitor.process": cabinpulse.Monitor.process,
        "load_config": cabinpulse.load_config,
    } | {f"{name}.cli.main": import_module(f"{name}.cli").main for name in PROGRAMS}
    return {
        "names": cabinpulse.__all__,
        "parameters": {name: parameters(function) for name, function in callables.items()},
        "config": config_values(),
        "commands": commands(parser_of("cabinpulse")) | commands(parser_of("cabinlab")),
    }


def lab_result(*arguments):
    return json.loads(succeed("cabinlab", *arguments, "--json=-").stdout)


def evaluate_result(release):
    return lab_result("evaluate", release / "drive.csv")


def study_result(recordings, *arguments):
    return lab_result("study", recordings, "--offset=0", "--methods", *arguments)


def compare_result(release):
    return lab_result("compare", release / "baseline.json", release / "driving.json")


def simulate_cohort(folder):
    succeed("cabinlab", "cohort", folder, "--traces", "--people=5", "--duration=25")
    return folder


def train_result(cohort, model):
    options = "--offset=0", "--runs=2", "--max-epochs=40", "--regions=forehead"
    return lab_result("train", cohort, "--model", model, *options)


def bench_result(video):
    return lab_result("bench", video, "--rounds=1", "--hours=0.01")


def _write_config(path, values):
    groups = {}
    for key, accepted in values.items():
        *group, name = key.split(".")
        (groups.setdefault(group[0], {}) if group else groups)[name] = accepted[-1]
    path.write_text(yaml.safe_dump(groups, sort_keys=False))


def _record(release, work):
    def save(name, document):
        (release / name).write_text(json.dumps(document, separators=(",", ":")) + "\n")

    release.mkdir()
    (release / "interface.json").write_text(json.dumps(interface(), indent=1) + "\n")
    _write_config(release / "config.yaml", config_values())
    shutil.copytree(Path(cabinpulse.__file__).parents[2] / "schemas", release / "schemas")

    os.environ["CABINPULSE_MODELS"] = str(work / "models")
    succeed("cabinpulse", "models")
    succeed("cabinlab", "simulate", video := work / "drive.mkv", *DRIVE)
    succeed("cabinpulse", "run", video, "--record", release / "drive.csv")
    for name in "models/models.json", "drive.truth.json", "drive.beats.csv":
        shutil.copy(work / name, release)

    cohort, model = simulate_cohort(work / "cohort"), release / "network.npz"
    save("evaluate.json", evaluate_result(release))
    for condition in "baseline", "driving":
        save(f"{condition}.json", study_result(cohort / condition, "pos"))
    save("compare.json", compare_result(release))
    save("train.json", train_result(cohort, model))
    save("network.json", study_result(release / "drive.csv", "network", "--model", model))
    save("bench.json", bench_result(video))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        _record(Path(sys.argv[1]), Path(temporary))

"""Has a release write each stored format: python -m tests.compatibility.snapshot FOLDER.

Run it with the Python of a `.venv` in which that release has run `make test-all`. It uses only
public names and commands, so the tests can ask today's code for the same results. All input is
simulated and seeded. FOLDER is named after the release's commit, and is never edited afterwards.
"""

import dataclasses
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import yaml

import cabinpulse
from tests.support.commands import succeed
from tests.support.in_process import lab

DRIVE = "--width-px=320", "--fps=10", "--duration=21", "--closures-per-min=6", "--closure-s=3.5"
# Values for keys that take neither a number, a truth value nor their own name.
_TEXTS = {
    "device": "cabin 2",
    "source": "usb:1",
    "camera.tuning_file": "imx708_noir.json",
    "mqtt.broker": "mqtts://localhost:8883",
    "vehicle.speed_topic": "vehicle/speed",
    "vehicle.speed_unit": "mph",
    "pulse.method": "green",
    "camera.rotate_deg": 270,
}


def _changed(group, prefix=""):
    """Every key of the config, with another value than its default wherever one is found."""
    values = {}
    for name, default in group.items():
        key = prefix + name
        if isinstance(default, dict):
            values[name] = _changed(default, f"{key}.")
            continue
        if isinstance(default, bool):
            others = [not default]
        else:
            others = [name] if isinstance(default, str | None) else [default + 1, default - 1]
        values[name] = next(v for v in [_TEXTS.get(key), *others, default] if _is_accepted(key, v))
    return values


def _is_accepted(key, value):
    try:
        cabinpulse.load_config(overrides=[f"{key}={value}"])
    except cabinpulse.InputError:
        return False
    return value is not None


def lab_result(*arguments):
    return json.loads(lab(*arguments, "--json=-").stdout)


def evaluate_result(release):
    return lab_result("evaluate", release / "drive.csv")


def study_result(recordings, *arguments):
    return lab_result("study", recordings, "--offset=0", "--methods", *arguments)


def compare_result(release, *arguments):
    return lab_result("compare", release / "baseline.json", release / "driving.json", *arguments)


def simulate_cohort(folder):
    lab("cohort", folder, "--traces", "--people=5", "--duration=25")
    return folder


def train_result(cohort, model, recipe):
    options = "--offset=0", "--runs=2", "--max-epochs=3", "--regions=forehead"
    return lab_result("train", cohort, "--model", model, "--recipe", recipe, *options)


def bench_result(video):
    return lab_result("bench", video, "--rounds=1", "--hours=0.01")


def report_result(recording, page):
    return lab_result("report", recording, "--html", page)


def _record(release, work):
    def save(name, document):
        (release / name).write_text(json.dumps(document, separators=(",", ":")) + "\n")

    release.mkdir()
    config = _changed(dataclasses.asdict(cabinpulse.Config()))
    (release / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))

    succeed("cabinpulse", "models", "--dir", work / "models")
    os.environ["CABINPULSE_MODELS"] = str(work / "models")
    lab("simulate", video := work / "drive.mkv", *DRIVE)
    files = {"record": "drive.csv", "jsonl": "drive.jsonl", "csv": "seconds.csv", "rr": "rr.txt"}
    files["log"] = "shift-log"
    succeed("cabinpulse", "run", video, *(f"--{f}={release / name}" for f, name in files.items()))
    for name in "models/models.json", "drive.truth.json", "drive.beats.csv":
        shutil.copy(work / name, release)

    cohort, model = simulate_cohort(work / "cohort"), release / "network.npz"
    save("evaluate.json", evaluate_result(release))
    for condition in "baseline", "driving":
        save(f"{condition}.json", study_result(cohort / condition, "pos"))
    save("compare.json", compare_result(release))
    save("train.json", train_result(cohort, model, "spectral"))
    save("network.json", study_result(release / "drive.csv", "network", "--model", model))
    save("report.json", report_result(release / "drive.jsonl", work / "report.html"))
    shifts = report_result(shutil.copytree(release / "shift-log", work / "van"), work / "van.html")
    save("shifts.json", shifts)
    lab("calibrate", cohort, "--offset=0", "--output", release / "calibration.json")
    save("bench.json", bench_result(video))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        _record(Path(sys.argv[1]), Path(temporary))

"""Sends a simulated drive into the monitor, or to a file."""

import math
from argparse import Namespace
from dataclasses import fields
from functools import partial

from cabinlab.simulator.catalogue import SCENARIOS
from cabinlab.simulator.driver import SimulatedDriver
from cabinlab.simulator.export import export
from cabinlab.simulator.rhythm import read_rhythm
from cabinlab.simulator.scenario import Scenario
from cabinpulse.app.arguments import monitor_setup
from cabinpulse.app.loop import run
from cabinpulse.errors import InputError
from cabinpulse.settings import with_texts

_MONITOR_FLAGS = [
    "config",
    "set",
    "broker",
    "jsonl",
    "csv",
    "rr",
    "lsl",
    "markers",
    "sound",
    "record",
    "log",
    "realtime",
]
_HEART_KNOBS = (
    "pulse_bpm",
    "variability_percent",
    "rmssd_ms",
    "pulse_rise_bpm",
    "early_beats_per_min",
    "irregular",
)


def simulate_command(options: Namespace) -> None:
    given = {knob.name: getattr(options, knob.name) for knob in fields(Scenario)}
    changes = {key: text for key, text in given.items() if text is not None}
    scenario = with_texts(SCENARIOS[options.scenario or "parked"], changes)
    rhythm = options.rhythm and read_rhythm(options.rhythm)
    if rhythm and (ignored := next((knob for knob in _HEART_KNOBS if knob in changes), None)):
        flag = "--" + ignored.replace("_", "-")
        raise InputError(f"--rhythm gives the beats, so {flag} cannot. Leave one of them out.")
    new_driver = partial(SimulatedDriver, scenario, options.duration, options.photo, rhythm)
    if options.video is None:
        if options.crf is not None:
            raise InputError("--crf compresses a video file. Name one, as in `simulate drive.mp4`.")
        run(new_driver(), *monitor_setup(options))
        return
    for name in _MONITOR_FLAGS:
        if getattr(options, name):
            raise InputError(
                f"--{name} is for the monitor. Leave out either it or the video's name."
            )
    if math.isinf(options.duration):
        raise InputError("A video needs an end. Give --duration a number of seconds.")
    print("Wrote", ", ".join(map(str, export(new_driver(), options.video, options.crf))))

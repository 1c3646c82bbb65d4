"""The flags that the commands of both programs share, and their meaning."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from cabinpulse.config import Config, load_config

if TYPE_CHECKING:
    from cabinpulse.app.run_options import RunOptions


def add_config_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--config", type=Path, metavar="FILE", help="a YAML config")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change one config key")


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--broker", metavar="URL", help="publish to mqtt://host:port or mqtts://host:port")
    add("--jsonl", metavar="FILE|-", help="write each message as a line of JSON")
    add("--record", type=Path, metavar="FILE", help="write a trace: numbers only, no picture")
    add("--csv", metavar="FILE|-", help="write one row for each second, for a spreadsheet")
    add("--rr", metavar="FILE|-", help="write beat intervals: .txt for Kubios, .csv for NeuroKit2")
    add("--log", type=Path, metavar="FOLDER", help="keep events, warnings and faults there")
    add("--lsl", action="store_true", help="offer Lab Streaming Layer streams; paces a file")
    add("--markers", metavar="NAME", help="take markers from this LSL stream; paces a file")
    add("--sound", action="store_true", help="play the warnings; paces a file")
    add("--realtime", action="store_true", help="play at the recorded speed")


def monitor_setup(options: argparse.Namespace) -> tuple[Config, "RunOptions"]:
    """The meaning of the config and output arguments."""
    from cabinpulse.app.run_options import RunOptions

    config = config_of(options)
    if options.sound:
        config = replace(config, warning=replace(config.warning, sound=True))
    if options.log:
        config = replace(config, log=replace(config.log, folder=options.log))
    # LSL's stamps are this machine's time, and a warning needs its own.
    uses_lsl = options.lsl or options.markers
    is_paced = options.realtime or uses_lsl or config.warning.sound or config.gpio.pins
    inputs = (options.config,) if options.config else ()
    return config, RunOptions(
        jsonl=options.jsonl,
        csv=options.csv,
        rr=options.rr,
        record=options.record,
        lsl=options.lsl,
        markers=options.markers,
        realtime=bool(is_paced),
        other_inputs=inputs,
    )


def config_of(options: argparse.Namespace) -> Config:
    broker = [] if options.broker is None else [f"mqtt.broker={options.broker}"]
    return load_config(options.config, [*options.set, *broker])


def add_timing_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--fps", type=float, metavar="N", help="override or supply a file's or stream's rate")
    add("--timestamps", type=Path, metavar="FILE", help="a time for each frame, one on each line")

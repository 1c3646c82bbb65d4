"""Arguments that several commands take."""

import argparse
import math
import re
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import TypeVar, get_args

from cabinlab.simulator.catalogue import SCENARIOS
from cabinlab.simulator.scenario import Scenario
from cabinpulse.app.arguments import add_config_arguments, add_timing_arguments
from cabinpulse.settings import choices_of

DEMO_SCENARIO = "drowsy"
STUDY_METHODS = ("chrom", "pos", "2sr", "pca", "pca-inverted", "ica", "evm", "given", "network")
NETWORK_RECIPES = ("thesis", "spectral")
_REFERENCE_KINDS = ("ecg", "ppg", "beats", "rr")
_Number = TypeVar("_Number", int, float)


def between(kind: Callable[[str], _Number], low: float, high: float) -> Callable[[str], _Number]:
    def parse(text: str) -> _Number:
        try:
            if low <= kind(text) <= high:
                return kind(text)
        except ValueError:
            pass
        whole = "whole " * (kind is int)
        raise argparse.ArgumentTypeError(
            f"give a {whole}number from {low:g} to {high:g}, not {text!r}"
        )

    return parse


def seconds(text: str) -> float:
    try:
        if float(text) > 0:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"give a number of seconds above 0, not {text!r}")


def pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text, re.IGNORECASE)
    except (re.error, OverflowError) as error:
        raise argparse.ArgumentTypeError(
            f"give a regular expression, not {text!r}: {error}"
        ) from None


def add_scenario_name(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--scenario",
        type=str.lower,
        choices=SCENARIOS,
        metavar="NAME",
        help=f"a simulated drive: {', '.join(SCENARIOS)} (default: {default})",
    )


def add_scenario_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_name(parser, "parked")
    group = parser.add_argument_group("the drive", "Each changes one setting of the scenario.")
    for knob in fields(Scenario):
        flag, (kind, *_, meaning) = "--" + knob.name.replace("_", "-"), get_args(knob.type)
        if kind is bool:
            group.add_argument(flag, action="store_const", const="true", help=meaning)
        else:
            values = "|".join(choices_of(kind)) or "N"
            group.add_argument(flag, metavar=values, help=f"{meaning} (parked: {knob.default})")


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=between(int, 0, 1e9), default=0, metavar="N", help="default: 0"
    )


def add_live_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", nargs="?", metavar="SOURCE", help="as for cabinpulse run; default: the simulator")
    add("--duration", type=seconds, default=math.inf, metavar="S", help="then stop")
    add_timing_arguments(parser)
    add_scenario_name(parser, DEMO_SCENARIO)
    add("--host", default="127.0.0.1", metavar="ADDRESS", help="listen here; default: loopback")
    add("--port", type=between(int, 0, 65535), metavar="N", help="default: 8750, or a free one")
    add("--no-browser", action="store_true", help="do not open the page")
    add_config_arguments(parser)


def add_recording_arguments(parser: argparse.ArgumentParser, with_page: bool = True) -> None:
    add = parser.add_argument
    add("recording", type=Path, metavar="RECORDING", help="a video, images, a trace or a data set")
    add("--reference", type=Path, metavar="FILE", help="ECG, PPG, beats, RR intervals or XDF")
    add(
        "--reference-kind",
        type=str.lower,
        choices=_REFERENCE_KINDS,
        help="if the file does not show it",
    )
    add("--reference-rate", type=between(float, 1, 1e9), metavar="HZ", help="the same for its rate")
    add("--reference-channel", metavar="NAME", help="a column, a signal, a stream or a zip's file")
    add(
        "--reference-empty-rows",
        type=str.lower,
        choices=("lost", "skip"),
        help="whether an empty row is a lost value, in a file with no times",
    )
    add(
        "--offset",
        type=between(float, -1e6, 1e6),
        metavar="S",
        help="the reference's time at the first frame; default: found from the beats",
    )
    add_timing_arguments(parser)
    add_worker_arguments(parser)
    add_config_arguments(parser)
    (add_report_arguments if with_page else add_figure_arguments)(parser)


def add_report_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--html", type=Path, metavar="FILE", help="write a report with plots")
    add_figure_arguments(parser)


def add_figure_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--json", metavar="FILE|-", help="write the figures as JSON")
    add("--csv", type=Path, metavar="FILE", help="write the figures for a spreadsheet")


def add_worker_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--jobs", type=between(int, 1, 1024), metavar="N", help="default: one for each core")
    add("--scheduler", metavar="ADDRESS", help="run on a Dask cluster, such as tcp://host:8786")

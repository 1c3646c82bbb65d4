"""The `cabinlab` command. Each subcommand's code is imported only when it runs."""

import argparse
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from cabinlab.commands import arguments as shared
from cabinlab.methods.rules import Rules
from cabinpulse.app.arguments import (
    add_config_arguments,
    add_output_arguments,
    add_timing_arguments,
)
from cabinpulse.app.entry_point import Parser, execute
from cabinpulse.errors import InputError

_LIVE_MODULES = ("aiohttp", "amqtt", "anyio", "plotly", "skimage")
_REFERENCE_MODULES = ("bioread", "edfio", "h5py", "neurokit2", "pyxdf", "wfdb")
_OFFLINE_MODULES = (*_REFERENCE_MODULES, "jinja2", "matplotlib", "pebble", "plotly", "tqdm")
_STUDY_MODULES = (*_OFFLINE_MODULES, "skimage", "sklearn")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser(prog="cabinlab", description="Desktop tools for cabinpulse.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, needs: Sequence[str], text: str, package: str | None = None) -> Parser:
        def action(options: argparse.Namespace) -> None:
            if not all(map(find_spec, needs)):
                raise InputError(
                    'The desktop tools are not installed. In the checkout: pip install ".[lab]"'
                )
            module = import_module(f"cabinlab.commands.{package or name}.command")
            getattr(module, f"{name}_command")(options)

        subparser = commands.add_parser(name, help=text, description=text)
        subparser.set_defaults(action=action)
        return subparser

    demo = command("demo", _LIVE_MODULES, "the dashboard, and a table in the terminal", "dashboard")
    shared.add_live_arguments(demo)

    dashboard = command("dashboard", _LIVE_MODULES, "show monitors live in a browser")
    shared.add_live_arguments(dashboard)
    dashboard.add_argument("--broker", metavar="URL", help="show every monitor on this broker")

    _add_simulate(command("simulate", _LIVE_MODULES, "draw a driver with a known pulse"))
    drill = command("drill", (), "play every warning, to test a display with no face")
    add_config_arguments(drill)
    add_output_arguments(drill)

    _add_report(command("report", _OFFLINE_MODULES, "show a drive, or shifts, as HTML"))
    _add_table(command("table", _OFFLINE_MODULES, "a row for each participant and segment"))
    _add_evaluate(command("evaluate", _OFFLINE_MODULES, "score against a contact sensor or labels"))
    _add_calibrate(command("calibrate", _OFFLINE_MODULES, "fit quality and error bounds"))
    _add_cohort(command("cohort", _STUDY_MODULES, "simulate people with an ECG"))
    _add_study(command("study", _STUDY_MODULES, "score published methods and the monitor"))
    _add_compare(command("compare", _STUDY_MODULES, "test whether two conditions differ"))
    _add_magnify(command("magnify", _STUDY_MODULES, "make the pulse visible in a video"))
    _add_train(command("train", _STUDY_MODULES, "train a small network to read the rate"))
    _add_bench(command("bench", (), "measure what the monitor costs on this machine"))
    return execute(parser, arguments)


def _add_simulate(parser: Parser) -> None:
    add = parser.add_argument
    kinds = ".mkv or .avi (lossless), .mp4 or .mov; without it, frames go to the monitor"
    add("video", nargs="?", type=Path, metavar="VIDEO", help=kinds)
    add("--duration", type=shared.seconds, default=30.0, metavar="S", help="default: 30")
    add("--photo", type=Path, metavar="IMAGE", help="the face to animate")
    add("--rhythm", type=Path, metavar="FILE", help="real beat times, RR intervals or an ECG")
    add("--crf", type=int, metavar="N", help="compress VIDEO as H.264, 0 to 51")
    shared.add_scenario_arguments(parser)
    add_config_arguments(parser)
    add_output_arguments(parser)


def _add_report(parser: Parser) -> None:
    add = parser.add_argument
    kinds = "a clip, a folder of images, a trace or a JSONL file; or any number of shift logs"
    add("inputs", nargs="+", metavar="INPUT", help=kinds)
    add("--html", type=Path, required=True, metavar="FILE", help="write the page")
    add("--device", metavar="NAME", help="only this monitor; default: each")
    add("--run", type=shared.between(int, 1, 1e6), metavar="N", help="only its Nth start")
    add_timing_arguments(parser)
    add_config_arguments(parser)
    shared.add_figure_arguments(parser)


def _add_table(parser: Parser) -> None:
    add = parser.add_argument
    columns = "recording, and optionally participant, condition, segment, start_s and end_s"
    add("plan", type=Path, metavar="PLAN", help=f"a CSV file with the columns {columns}")
    shared.add_report_arguments(parser)
    add("--glances", type=Path, metavar="FILE", help="write each single glance, as CSV")
    add("--fps", type=float, metavar="N", help="override or supply the recordings' rate")
    shared.add_worker_arguments(parser)
    add_config_arguments(parser)


def _add_evaluate(parser: Parser) -> None:
    shared.add_recording_arguments(parser)
    parser.add_argument(
        "--events",
        type=Path,
        metavar="FILE",
        help="score events against a CSV of file,label,start_s,end_s; needs no reference",
    )


def _add_calibrate(parser: Parser) -> None:
    shared.add_recording_arguments(parser, with_page=False)
    add = parser.add_argument
    add("--output", type=Path, required=True, metavar="FILE", help="for pulse.calibration_file")
    add(
        "--person",
        type=shared.pattern,
        metavar="REGEX",
        help="the part of a file's name that is its person; default: up to a double underscore",
    )
    add(
        "--rate-only",
        type=shared.pattern,
        metavar="REGEX",
        help="finds the recordings whose reference cannot time single beats",
    )


def _add_cohort(parser: Parser) -> None:
    add, between = parser.add_argument, shared.between
    add("folder", type=Path, metavar="FOLDER", help="a new one; it gets baseline/ and driving/")
    add("--people", type=between(int, 1, 999), default=12, metavar="N", help="default: 12")
    add("--duration", type=between(float, 20, 3600), default=60.0, metavar="S", help="default: 60")
    add("--traces", action="store_true", help="write mean colours and no videos: much quicker")
    add(
        "--pulse-range",
        type=between(float, 40, 170),
        nargs=2,
        default=(60.0, 80.0),
        metavar="BPM",
        help="of the people at rest; default: 60 80",
    )
    shared.add_seed(parser)
    shared.add_worker_arguments(parser)


def _add_study(parser: Parser) -> None:
    shared.add_recording_arguments(parser)
    add = parser.add_argument
    add(
        "--methods",
        type=str.lower,
        nargs="+",
        choices=shared.STUDY_METHODS,
        metavar="NAME",
        help=f"of {', '.join(shared.STUDY_METHODS)}; default: all that the recording allows",
    )
    add(
        "--regions",
        type=shared.between(int, 2, 60),
        nargs="+",
        default=(10, 20),
        metavar="N",
        help="how many superpixels; default: 10 20",
    )
    add("--notch", action="store_true", help="remove 2 Hz, and with it any pulse of 120 bpm")
    either = parser.add_mutually_exclusive_group().add_argument
    either("--as-published", action="store_true", help="find study A's peaks by the paper's rules")
    either(
        "--min-snr",
        type=shared.between(float, -100, 100),
        default=Rules.min_blind_snr_db,
        metavar="DB",
        help="below it a blind row gives no rate; default: %(default)s",
    )
    add("--model", type=Path, metavar="FILE", help="from cabinlab train; adds the method network")


def _add_compare(parser: Parser) -> None:
    parser.add_argument("first", type=Path, metavar="FIRST", help="the JSON of cabinlab study")
    parser.add_argument("second", type=Path, metavar="SECOND", help="that of the other condition")
    parser.add_argument("--unpaired", action="store_true", help="as in the published study")
    shared.add_report_arguments(parser)


def _add_magnify(parser: Parser) -> None:
    add, between = parser.add_argument, shared.between
    add("video", type=Path, metavar="VIDEO", help="a video, or a folder of images")
    add("output", type=Path, metavar="OUTPUT", help=".mp4, .mov or .mkv")
    add("--narrow", action="store_true", help="follow the monitor's rate; default: 0.7 to 2.5 Hz")
    add("--gain", type=between(float, 0, 1000), default=75.0, metavar="N", help="default: 75")
    add(
        "--luma",
        type=between(float, 0, 1),
        default=1.0,
        metavar="SHARE",
        help="of the gain, for brightness; less hides motion; default: 1",
    )
    add("--level", type=between(int, 1, 12), metavar="N", help="of the pyramid; default: 5 or more")
    add("--map", type=Path, metavar="IMAGE", help="write the space-time map, as .png or .jpg")
    add_timing_arguments(parser)
    add_config_arguments(parser)


def _add_train(parser: Parser) -> None:
    shared.add_recording_arguments(parser)
    add, between = parser.add_argument, shared.between
    add("--model", type=Path, required=True, metavar="FILE", help="write the trained network")
    add("--regions", nargs="+", metavar="NAME", help="to learn from; default: all")
    add(
        "--recipe",
        type=str.lower,
        choices=shared.NETWORK_RECIPES,
        default="spectral",
        help="the published network, or ours, which is more accurate; default: spectral",
    )
    add("--runs", type=between(int, 1, 100), metavar="N", help="default: 2, or 10 for thesis")
    add(
        "--max-epochs",
        type=between(int, 1, 10_000),
        metavar="N",
        help="default: 40, or 200 for thesis",
    )
    shared.add_seed(parser)


def _add_bench(parser: Parser) -> None:
    add, between = parser.add_argument, shared.between
    add("video", nargs="?", type=Path, metavar="VIDEO", help="default: a simulated drive")
    add("more", nargs="*", type=Path, default=[], metavar="MORE", help="clips to pool with it")
    add("--still", type=Path, metavar="VIDEO", help="a person who sits still, timed apart")
    add("--baseline", metavar="REVISION|FOLDER", help="an earlier release, to time beside this one")
    add("--peers", type=Path, metavar="FOLDER", help="install two peers there, and time them too")
    add("--rounds", type=between(int, 1, 99), default=5, metavar="N", help="default: 5")
    add(
        "--hours",
        type=between(float, 0, 240),
        default=8.0,
        metavar="N",
        help="of trace; 0 leaves out both long runs; default: 8",
    )
    shared.add_figure_arguments(parser)

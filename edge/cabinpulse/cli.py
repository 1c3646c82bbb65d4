"""The `cabinpulse` command: its subcommands and their flags."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from cabinpulse.app.arguments import (
    add_config_arguments,
    add_output_arguments,
    add_timing_arguments,
)
from cabinpulse.app.commands import bench_command, doctor_command, models_command, run_command
from cabinpulse.app.entry_point import Parser, execute
from cabinpulse.version import VERSION


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser(prog="cabinpulse", description="Pulse, HRV and fatigue from a cabin camera.")
    parser.add_argument("--version", action="version", version=VERSION)
    commands = parser.add_subparsers(required=True, metavar="{models,run,doctor,bench}")

    models = commands.add_parser("models", help="fetch and prepare the face models")
    models.add_argument("--dir", type=Path, metavar="FOLDER", help="default: the user's cache")
    models.add_argument(
        "--from",
        dest="wheel",
        type=Path,
        metavar="WHEEL",
        help="a local copy of the publisher's wheel",
    )
    models.set_defaults(action=models_command)

    run = commands.add_parser("run", help="monitor a camera, or replay a file")
    _add_source_arguments(run)
    add_config_arguments(run)
    add_output_arguments(run)
    run.set_defaults(action=run_command)

    doctor = commands.add_parser("doctor", help="check the set-up, and say what to change")
    _add_source_arguments(doctor)
    add_config_arguments(doctor)
    doctor.add_argument("--broker", metavar="URL", help="check this broker")
    doctor.add_argument(
        "--snapshot", type=Path, metavar="IMAGE", help="save a marked .png or .jpg for aiming"
    )
    doctor.set_defaults(action=doctor_command)

    bench = commands.add_parser("bench", help="measure whether this machine keeps up")
    _add_source_arguments(bench)
    add_config_arguments(bench)
    bench.add_argument("--duration", type=float, default=30.0, metavar="S", help="default: 30")
    bench.set_defaults(action=bench_command, broker=None)
    return execute(parser, arguments)


def _add_source_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = (
        "csi[:N], usb[:N], a /dev/video path, an rtsp(s):// or http(s):// URL, - for a pipe, "
        "a video file, a folder of images or a .csv trace"
    )
    parser.add_argument("source", nargs="?", metavar="SOURCE", help=kinds)
    add_timing_arguments(parser)

"""The `cabinpulse` command. Heavy imports wait until a command needs them."""

import argparse
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

from cabinpulse.command import Parser, execute
from cabinpulse.config import Config
from cabinpulse.config_loader import load_config
from cabinpulse.errors import InputError

if TYPE_CHECKING:
    from cabinpulse.loop import RunOptions


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser(prog="cabinpulse", description="Pulse, HRV and fatigue from a cabin camera.")
    parser.add_argument("--version", action="version", version=version("cabinpulse"))
    commands = parser.add_subparsers(required=True, metavar="{models,run,doctor}")

    models = commands.add_parser("models", help="fetch and prepare the face models")
    models.add_argument("--dir", type=Path, metavar="FOLDER", help="default: the user's cache")
    models.add_argument(
        "--from",
        dest="wheel",
        type=Path,
        metavar="WHEEL",
        help="a local copy of the publisher's wheel",
    )
    models.set_defaults(action=_models)

    run = commands.add_parser("run", help="monitor a camera, or replay a file")
    _add_source_arguments(run)
    add_config_arguments(run)
    add_output_arguments(run)
    run.set_defaults(action=_run)

    doctor = commands.add_parser("doctor", help="check the set-up, and say what to change")
    _add_source_arguments(doctor)
    add_config_arguments(doctor)
    doctor.add_argument("--broker", metavar="URL", help="check this broker")
    doctor.add_argument(
        "--snapshot", type=Path, metavar="IMAGE", help="save a marked .png or .jpg for aiming"
    )
    doctor.set_defaults(action=_doctor)
    return execute(parser, arguments)


def _add_source_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = "csi[:N], usb[:N], a /dev/video path, a video file, a folder of images or a .csv trace"
    add = parser.add_argument
    add("source", nargs="?", metavar="SOURCE", help=kinds)
    add("--fps", type=float, metavar="N", help="override or supply a file's frame rate")


def add_config_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--config", type=Path, metavar="FILE", help="a YAML config")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change one config key")


def add_output_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--broker", metavar="URL", help="publish to mqtt://host:port or mqtts://host:port")
    add("--jsonl", metavar="FILE|-", help="write each message as a line of JSON")
    add("--record", type=Path, metavar="FILE", help="write a trace: numbers only, no picture")
    add("--realtime", action="store_true", help="play at the recorded speed")


def monitor_setup(options: argparse.Namespace) -> tuple[Config, "RunOptions"]:
    """The meaning of the config and output arguments."""
    from cabinpulse.loop import RunOptions

    config = _config(options)
    inputs = (options.config,) if options.config else ()
    return config, RunOptions(options.jsonl, options.record, options.realtime, other_inputs=inputs)


def _config(options: argparse.Namespace) -> Config:
    broker = [] if options.broker is None else [f"mqtt.broker={options.broker}"]
    return load_config(options.config, [*options.set, *broker])


def _models(options: argparse.Namespace) -> None:
    from cabinpulse.face.install import install_models
    from cabinpulse.face.models import FOLDER_VARIABLE, models_folder

    folder = options.dir or models_folder()
    models = install_models(folder, options.wheel)
    print(f"The face models are ready in {folder} ({models.detector_precision} detector).")
    if folder.resolve() != models_folder().resolve():
        print(f"Set {FOLDER_VARIABLE} to that folder wherever the monitor runs.")


def _run(options: argparse.Namespace) -> None:
    from cabinpulse.loop import run
    from cabinpulse.sources import open_source

    config, run_options = monitor_setup(options)
    name = options.source or config.source
    if not name:
        raise InputError(
            "No source. Give one, as in `cabinpulse run usb`, or set the key `source`."
        )
    run(open_source(name, config.camera, options.fps), config, run_options)


def _doctor(options: argparse.Namespace) -> None:
    from cabinpulse.doctor import doctor

    config = _config(options)
    inputs = [options.config] if options.config else []
    doctor(options.source or config.source, options.fps, config, options.snapshot, inputs)

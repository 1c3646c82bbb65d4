"""The `cabinlab` command. Each subcommand's code is imported only when it runs."""

import argparse
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from cabinlab import arguments as shared
from cabinpulse.cli import add_config_arguments, add_output_arguments
from cabinpulse.command import Parser, execute
from cabinpulse.errors import InputError

_LIVE_MODULES = ("amqtt", "skimage")
_OFFLINE_MODULES = ("edfio", "h5py", "jinja2", "matplotlib", "neurokit2", "tqdm", "wfdb")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser(prog="cabinlab", description="Desktop tools for cabinpulse.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, package: str, needs: Sequence[str], text: str) -> Parser:
        def action(options: argparse.Namespace) -> None:
            if not all(map(find_spec, needs)):
                raise InputError(
                    'The desktop tools are not installed. In the checkout: pip install ".[lab]"'
                )
            getattr(import_module(f"cabinlab.{package}.command"), f"{name}_command")(options)

        subparser = commands.add_parser(name, help=text, description=text)
        subparser.set_defaults(action=action)
        return subparser

    demo = command("demo", "dashboard", _LIVE_MODULES, "the dashboard, and a table in the terminal")
    shared.add_live_arguments(demo)

    dashboard = command("dashboard", "dashboard", _LIVE_MODULES, "show monitors live in a browser")
    shared.add_live_arguments(dashboard)
    dashboard.add_argument("--broker", metavar="URL", help="show every monitor on this broker")

    _add_simulate(
        command("simulate", "simulator", _LIVE_MODULES, "draw a driver with a known pulse")
    )
    _add_evaluate(
        command("evaluate", "evaluate", _OFFLINE_MODULES, "score against a contact sensor")
    )
    return execute(parser, arguments)


def _add_simulate(parser: Parser) -> None:
    add = parser.add_argument
    kinds = ".mkv or .avi (lossless), .mp4 or .mov; without it, frames go to the monitor"
    add("video", nargs="?", type=Path, metavar="VIDEO", help=kinds)
    add("--duration", type=shared.seconds, default=30.0, metavar="S", help="default: 30")
    add("--photo", type=Path, metavar="IMAGE", help="the face to animate")
    add("--crf", type=int, metavar="N", help="compress VIDEO as H.264, 0 to 51")
    shared.add_scenario_arguments(parser)
    add_config_arguments(parser)
    add_output_arguments(parser)


def _add_evaluate(parser: Parser) -> None:
    shared.add_recording_arguments(parser)
    add = parser.add_argument
    add("--html", type=Path, metavar="FILE", help="write a report with plots")
    add("--json", metavar="FILE|-", help="write the figures as JSON")
    add("--csv", type=Path, metavar="FILE", help="write the figures for a spreadsheet")

"""The `cabinlab` command."""

import argparse
import math
from collections.abc import Sequence
from dataclasses import fields, replace
from importlib.util import find_spec
from pathlib import Path

from cabinlab.simulator.catalogue import SCENARIOS
from cabinlab.simulator.scenario import Scenario
from cabinpulse.cli import add_config_arguments, add_output_arguments, monitor_setup
from cabinpulse.command import Parser, execute
from cabinpulse.config_loader import load_config, with_texts
from cabinpulse.errors import InputError

_LAB_MODULES = ("amqtt", "skimage")
_DEMO_SCENARIO = "drowsy"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = Parser(prog="cabinlab", description="Desktop tools for cabinpulse.")
    commands = parser.add_subparsers(required=True, metavar="{demo,simulate}")

    demo = commands.add_parser("demo", help="run a broker, the monitor and a subscriber")
    demo.add_argument(
        "source", nargs="?", metavar="SOURCE", help="as for cabinpulse run; default: the simulator"
    )
    demo.add_argument("--duration", type=_seconds, default=math.inf, metavar="S", help="then stop")
    demo.add_argument(
        "--fps", type=float, metavar="N", help="override or supply a file's frame rate"
    )
    _add_scenario_name(demo, _DEMO_SCENARIO)
    add_config_arguments(demo)
    demo.set_defaults(action=_demo)

    simulate = commands.add_parser("simulate", help="draw a driver whose pulse is known")
    simulate.add_argument(
        "video",
        nargs="?",
        type=Path,
        metavar="VIDEO",
        help=".mkv or .avi (lossless), .mp4 or .mov; without it, frames go to the monitor",
    )
    simulate.add_argument(
        "--duration", type=_seconds, default=30.0, metavar="S", help="default: 30"
    )
    simulate.add_argument("--photo", type=Path, metavar="IMAGE", help="the face to animate")
    simulate.add_argument("--crf", type=int, metavar="N", help="compress VIDEO as H.264, 0 to 51")
    _add_scenario_arguments(simulate)
    add_config_arguments(simulate)
    add_output_arguments(simulate)
    simulate.set_defaults(action=_simulate)
    return execute(parser, arguments)


def _seconds(text: str) -> float:
    try:
        if float(text) > 0:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"give a number of seconds above 0, not {text!r}")


def _add_scenario_name(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "--scenario",
        type=str.lower,
        choices=SCENARIOS,
        metavar="NAME",
        help=f"a simulated drive: {', '.join(SCENARIOS)} (default: {default})",
    )


def _add_scenario_arguments(parser: argparse.ArgumentParser) -> None:
    _add_scenario_name(parser, "parked")
    group = parser.add_argument_group("the drive", "Each changes one setting of the scenario.")
    for knob in fields(Scenario):
        flag, meaning = "--" + knob.name.replace("_", "-"), knob.metadata["help"]
        if knob.type is bool:
            group.add_argument(flag, action="store_const", const="true", help=meaning)
        else:
            values = "|".join(knob.metadata.get("choices", "N"))
            group.add_argument(flag, metavar=values, help=f"{meaning} (parked: {knob.default})")


def _require_lab_extra() -> None:
    if not all(map(find_spec, _LAB_MODULES)):
        raise InputError(
            'The desktop tools are not installed. In the checkout: pip install ".[lab]"'
        )


def _demo(options: argparse.Namespace) -> None:
    _require_lab_extra()
    from cabinlab.demo import demo
    from cabinlab.simulator.driver import SimulatedDriver
    from cabinpulse.loop import RunOptions
    from cabinpulse.sources import open_source

    config = load_config(options.config, options.set)
    if options.source and options.scenario:
        raise InputError("--scenario is for the simulator. Leave out either it or SOURCE.")
    if (name := options.source or config.source) and not options.scenario:
        source = open_source(name, config.camera, options.fps)
    else:
        scenario = SCENARIOS[options.scenario or _DEMO_SCENARIO]
        source = SimulatedDriver(replace(scenario, fps=options.fps or scenario.fps))
    demo(source, config, RunOptions(realtime=True, duration_s=options.duration, status_line=False))


def _simulate(options: argparse.Namespace) -> None:
    _require_lab_extra()
    from cabinlab.simulator.driver import SimulatedDriver
    from cabinlab.simulator.export import export
    from cabinpulse.loop import run

    given = {knob.name: getattr(options, knob.name) for knob in fields(Scenario)}
    changes = {key: text for key, text in given.items() if text is not None}
    scenario = with_texts(SCENARIOS[options.scenario or "parked"], changes)
    if options.video is None:
        if options.crf is not None:
            raise InputError("--crf compresses a video file. Name one, as in `simulate drive.mp4`.")
        run(SimulatedDriver(scenario, options.duration, options.photo), *monitor_setup(options))
        return
    for name in ("config", "set", "broker", "jsonl", "record", "realtime"):
        if getattr(options, name):
            raise InputError(
                f"--{name} is for the monitor. Leave out either it or the video's name."
            )
    if math.isinf(options.duration):
        raise InputError("A video needs an end. Give --duration a number of seconds.")
    driver = SimulatedDriver(scenario, options.duration, options.photo)
    print("Wrote", ", ".join(map(str, export(driver, options.video, options.crf))))

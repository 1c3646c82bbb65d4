"""Runs the monitor on the script."""

from argparse import Namespace
from dataclasses import replace

from cabinlab.commands.drill.script import Drill
from cabinpulse.app.arguments import monitor_setup
from cabinpulse.app.loop import run
from cabinpulse.config import FatigueConfig, LogConfig, VehicleConfig


def drill_command(options: Namespace) -> None:
    config, run_options = monitor_setup(options)
    # The script is timed for the default thresholds, and a parked vehicle would silence it.
    config = replace(config, fatigue=FatigueConfig(), vehicle=VehicleConfig(vss=config.vehicle.vss))
    if not options.log:  # its alarms must not pass for a driver's in the van's own log
        config = replace(config, log=LogConfig())
    files = run_options.text_files or run_options.record or options.log
    is_only_written = files and not config.mqtt.broker
    run(Drill(), config, replace(run_options, realtime=run_options.realtime or not is_only_written))

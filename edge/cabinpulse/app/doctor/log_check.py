"""Checks that a shift log could be kept, without writing one."""

import shutil
from pathlib import Path

from cabinpulse.app.doctor.finding import Finding, Verdict
from cabinpulse.config import LogConfig
from cabinpulse.core.clock import HARDWARE_CLOCKS
from cabinpulse.errors import InputError
from cabinpulse.outputs.shift_log.writer import check_folder


def check_log(config: LogConfig) -> Finding:
    """Only ever a warning, since the monitor watches without its log."""
    folder = Path(config.folder or "").expanduser()
    try:
        free_mb = shutil.disk_usage(check_folder(folder)).free / 1e6
    except InputError as error:
        fault, _, advice = str(error).rpartition(". ")
        return Finding("log", Verdict.WARN, fault, advice)
    seen = f"{free_mb:.0f} MB are free for {folder}"
    if free_mb < config.max_size_mb:
        return Finding("log", Verdict.WARN, seen, "Free some space, or lower log.max_size_mb.")
    if not any(HARDWARE_CLOCKS.glob("*")):
        advice = "Dates are wrong until a network sets them. Fit a clock with a battery."
        return Finding("log", Verdict.WARN, f"{seen}, but there is no hardware clock", advice)
    return Finding("log", Verdict.OK, seen)

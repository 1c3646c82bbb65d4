"""Drives that are played into a shift log, in this process so that its clock can be faked."""

from cabinpulse.cli import main
from cabinpulse.outputs.shift_log.database import read_log
from tests.support.schemas import checked
from tests.support.stories import NO_PULSE, eyes_closed, eyes_open, record, story

NAP = eyes_open(20), eyes_closed(3.5), eyes_open(16.6)  # 40 s


def drive(folder, *spells, settings=()):
    trace = record(folder.with_name("drive.csv"), story(*spells, fps=10))
    options = [f"--set={setting}" for setting in (NO_PULSE, *settings)]
    assert main(["run", str(trace), "--log", str(folder), *options]) == 0
    return folder


def stored(folder):
    return checked(list(read_log(folder)))

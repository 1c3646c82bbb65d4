"""Logs of drives, as the monitor writes them, and what `cabinlab report` makes of them."""

import json
from dataclasses import replace
from functools import cache

from cabinlab.cli import main
from tests.support.stories import eyes_closed, eyes_open, heart, play, skin, story

CUT_OFF = "The file ends abruptly, as after a power cut. Everything before the cut is reported."


def lines_of(observations, *overrides):
    return [{"topic": m.topic, "payload": m.payload} for m in play(observations, *overrides)]


def with_pulse(observations, bpm=72):
    colours = skin(heart(bpm, 5), len(observations) / 30)
    pairs = zip(observations, colours, strict=False)
    return [replace(seen, skin=colour.skin) if seen.skin else seen for seen, colour in pairs]


@cache
def _sleepy_text():
    looks = eyes_open(20), eyes_closed(0.2), eyes_open(9.8), eyes_closed(1.3), eyes_open(13.7)
    away = eyes_open(7.5, yaw_deg=40.0)
    frames = story(*looks, away, eyes_open(7.5), eyes_closed(9.5), eyes_open(10.6))
    return json.dumps(lines_of(with_pulse(frames)))


def sleepy_drive():
    """80 s at 72 bpm: a blink at 20 s, a microsleep at 30, a look away at 45, a sleep at 60."""
    return json.loads(_sleepy_text())


def text_of(lines):
    return "".join((line if isinstance(line, str) else json.dumps(line)) + "\n" for line in lines)


def write_log(folder, lines, name="drive.jsonl"):
    (folder / name).write_text(text_of(lines))
    return folder / name


def report(path, *arguments):
    """The figures. The page is beside the input, as report.html."""
    page, figures = path.with_name("report.html"), path.with_name("figures.out")
    words = "report", path, "--html", page, "--json", figures, *arguments
    assert main(list(map(str, words))) == 0
    return json.loads(figures.read_text())


def drive_of(folder, lines):
    (drive,) = report(write_log(folder, lines))["drives"]
    return drive

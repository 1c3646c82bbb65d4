"""The pins, on gpiozero's mock board, with the real loop in this process."""

import time
from types import SimpleNamespace

import pytest
from gpiozero import Device
from gpiozero.pins.mock import MockFactory

from cabinpulse import InputError, load_config
from cabinpulse.app.loop import run
from cabinpulse.app.run_options import RunOptions
from cabinpulse.sources.base import Source
from tests.support.commands import invoke, parse, payloads, wait_until
from tests.support.stories import eyes_closed, eyes_open, nobody, record, story

PINS = {"buzzer": 17, "lamp": 27, "button": 22}
SETTINGS = [f"gpio.{name}_pin={number}" for name, number in PINS.items()]


@pytest.fixture
def board(monkeypatch):
    monkeypatch.setattr(Device, "pin_factory", factory := MockFactory())
    yield SimpleNamespace(**{name: factory.pin(number) for name, number in PINS.items()})
    factory.reset()


class Script(Source):
    """Plays spells, and between two of them calls whatever is a function."""

    has_pictures = False

    def __init__(self, *steps):
        self._steps = steps

    def __iter__(self):
        frames = iter(story(*(step for step in self._steps if not callable(step))))
        for step in self._steps:
            yield from (step() or ()) if callable(step) else (next(frames) for _ in step)


def drive(folder, *steps):
    options = RunOptions(jsonl=str(folder / "out.jsonl"))
    run(Script(*steps), load_config(overrides=SETTINGS), options)
    return parse((folder / "out.jsonl").read_text())


def until(pin, state):
    return lambda: wait_until(lambda: pin.state == state)


def test_the_lamp_watches_the_buzzer_alarms_and_the_button_acknowledges(board, tmp_path):
    def press():
        board.button.drive_low()
        time.sleep(0.1)  # longer than a bounce
        board.button.drive_high()

    def hear_pulses():
        board.buzzer.clear_states()
        wait_until(lambda: len(board.buzzer.states) > 6)

    def hear_silence():
        wait_until(lambda: board.lamp.state and not board.buzzer.state)
        board.buzzer.clear_states()
        time.sleep(0.6)
        assert len(board.buzzer.states) == 1

    messages = drive(
        tmp_path,
        *(eyes_open(3), until(board.lamp, True), hear_silence),
        *(eyes_closed(2), hear_pulses, press, eyes_closed(1), hear_pulses),
        *(nobody(12), until(board.lamp, False), hear_pulses, press, nobody(1)),
        *(eyes_open(0.8), hear_silence, eyes_closed(2), hear_pulses),
    )
    ended = next(w for w in payloads(messages, "warning") if w["t"] > 5 and not w["sound"])
    assert (ended["t"], payloads(messages, "health")[0]["gpio"]) == (18, "ok")
    assert not board.buzzer.state and not board.lamp.state


def test_if_the_loop_hangs_the_lamp_goes_out_with_one_tap(board, tmp_path):
    hang = until(board.lamp, False), until(board.buzzer, True), until(board.buzzer, False)
    watching = eyes_open(2), until(board.lamp, True)
    drive(tmp_path, *watching, *hang, *watching)
    assert sum(bool(change.state) for change in board.buzzer.states) == 1


def test_without_pins_it_warns_once_and_goes_on(tmp_path):
    trace = record(tmp_path / "a.csv", story(eyes_closed(1.5)))
    result = invoke("cabinpulse", "run", trace, "--jsonl=-", "--set", SETTINGS[0])
    assert payloads(parse(result.stdout), "warning")[-1]["urgency"] == "alarm"
    (warning,) = (line for line in result.stderr.splitlines() if "too short" not in line)
    assert "GPIO" in warning and "python3-lgpio" in warning


def test_one_pin_cannot_have_two_jobs():
    with pytest.raises(InputError, match="same pin"):
        load_config(overrides=["gpio.lamp_pin=4", "gpio.button_pin=4"])

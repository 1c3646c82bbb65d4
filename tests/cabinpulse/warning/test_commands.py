"""Commands through a real broker, and from Python."""

import csv
import json
from contextlib import contextmanager

import pytest
from paho.mqtt.publish import single

from cabinpulse import InputError, Monitor
from tests.support.commands import payloads, replay, start, values, wait_until
from tests.support.mosquitto import LOOPBACK
from tests.support.stories import eyes_closed, eyes_open, nobody, record, story

LABEL = '=1+1, "Kurve"; <b>चालक</b>'


def send(mosquitto, command, retain=False):
    text = command if isinstance(command, str | bytes) else json.dumps(command)
    single("cabinpulse/driver/command", text, 1, retain, LOOPBACK, mosquitto.port)


@contextmanager
def sleeper(mosquitto, folder, *options):
    """A monitor whose alarm is on, with the face gone. It yields its messages and its warnings."""
    trace = record(folder / "a.csv", story(eyes_open(0.5), eyes_closed(1.2), nobody(200), fps=10))
    line, warned = ("run", trace, "--realtime", "--broker", mosquitto.url, *options), []
    with mosquitto.subscriber(check=False) as heard, start("cabinpulse", *line) as monitor:
        try:
            wait_until(lambda: latest(heard).get("sound") == "alarm")
            yield heard, warned
        finally:
            monitor.terminate()
        warned += monitor.stderr.read().splitlines()


def latest(heard):
    return [{}, *payloads(heard, "warning")][-1]


def wait_a_second(heard):
    t = latest(heard)["t"]
    wait_until(lambda: latest(heard)["t"] > t + 1)


def test_commands_are_off_by_default(mosquitto, tmp_path):
    mosquitto.start()
    with sleeper(mosquitto, tmp_path) as (heard, _):
        send(mosquitto, {"do": "acknowledge"})
        wait_a_second(heard)
        assert latest(heard)["sound"] == "alarm"


def test_each_command_is_obeyed_and_a_trace_replays_it(mosquitto, tmp_path):
    mosquitto.start()
    send(mosquitto, {"do": "mute"}, retain=True)
    options = "--set", "mqtt.commands=true", "--record", tmp_path / "again.csv"
    junk = "acknowledge", b"\xff", "[" * 9000, {"do": "stop"}, {"do": "mark"}, {"do": ["mute"]}
    with sleeper(mosquitto, tmp_path, *options) as (heard, warned):
        for command in *junk, {"do": "mark", "label": "a\nb"}, {"do": "mark", "label": LABEL}:
            send(mosquitto, command)
        wait_until(lambda: payloads(heard, "marker"))
        wait_a_second(heard)
        assert (latest(heard)["sound"], latest(heard)["muted"]) == ("alarm", False)
        for do, field, value in ("acknowledge", "sound", None), ("mute", "muted", True):
            send(mosquitto, {"do": do})
            wait_until(lambda field=field, value=value: latest(heard)[field] == value)
        send(mosquitto, {"do": "new_driver", "name": "Ana"})
        wait_until(lambda: latest(heard)["urgency"] == "none")
    assert [marker["label"] for marker in payloads(heard, "marker")] == [LABEL]
    assert payloads(heard, "event")[-1].items() >= {"kind": "driver_changed", "name": "Ana"}.items()
    assert ["retained" in warned[0], '{"do": "acknowledge"}' in warned[1]] == [True] * len(warned)

    again = values(replay(tmp_path / "again.csv"))
    for topic in "warning", "marker", "event":
        assert again[topic][: len(values(heard)[topic])] == values(heard)[topic]
    with (tmp_path / "again.csv").open() as file:
        assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)


def test_python_can_give_them_too(portrait):
    monitor = Monitor()
    monitor.command("mute")
    monitor.command("mark", label="start")
    messages = [message for t in (0, 0.1) for message in monitor.process(portrait, t)]
    assert payloads(messages, "warning")[0]["muted"]
    assert payloads(messages, "marker")[0]["t"] == 0.1
    with pytest.raises(InputError, match="acknowledge"):
        monitor.command("silence")

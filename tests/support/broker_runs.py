"""A monitor that uses every topic, and its output alone, for tests against a broker."""

import tempfile
from contextlib import closing
from functools import cache
from pathlib import Path

from cabinpulse import Message, load_config
from cabinpulse.outputs.mqtt.publisher import Publisher
from tests.support.commands import invoke, parse, replay
from tests.support.stories import heart, skin

ROOT = "cabinpulse/driver"
ONLINE = Message(f"{ROOT}/status", "online", qos=1, retain=True)
OPEN = "topic readwrite #"
EVERYTHING = "vehicle.vss=true", "mqtt.home_assistant=true", "pulse.publish_wave=true"
READS_ONLY_STATUS = (
    "topic write cabinpulse/#",
    "topic read cabinpulse/+/status",
    "topic read vehicle/#",
    "topic write homeassistant/device/+/config",
)


def write_sleepy_trace(path):
    """A pulse, open eyes, and then a closure that raises two alarms."""
    rows = (
        ",".join(map(str, (o.t, *o.skin[""], 0.05 if 40 < o.t < 44 else 0.32, 0, 0)))
        for o in skin(heart(), 50)
    )
    path.write_text("\n".join(["t,r,g,b,left_eye_ratio,yaw_deg,pitch_deg", *rows, ""]))
    return path


def run_with_everything(trace, url, *settings):
    """The messages that the monitor meant to send, and its warnings."""
    options = [f"--set={setting}" for setting in (*EVERYTHING, *settings)]
    result = invoke("cabinpulse", "run", trace, "--broker", url, "--jsonl", "-", *options)
    assert result.returncode == 0, result.stderr
    return parse(result.stdout), result.stderr


@cache
def sleepy_drive():
    """All that one real run sends, to be played to many brokers without a process for each."""
    with tempfile.TemporaryDirectory() as folder:
        trace = write_sleepy_trace(Path(folder, "sleepy.csv"))
        lines = replay(trace, *(f"--set={setting}" for setting in EVERYTHING))
    messages = []
    for line in lines:
        is_retained = line["topic"].endswith(("/status", "/config"))
        is_alarm = line["topic"].endswith("/event") and line["payload"]["kind"] != "blink"
        messages.append(Message(**line, qos=int(is_retained or is_alarm), retain=is_retained))
    return messages


def connect(url, listeners=None, greetings=(ONLINE,), **settings):
    overrides = [f"mqtt.{key}={value}" for key, value in (settings | {"broker": url}).items()]
    output = Publisher(load_config(overrides=overrides).mqtt, "driver", greetings, listeners)
    output.wait_for_first_attempt(10)
    return closing(output)


def play(url, listeners=None, **settings):
    """Sends the sleepy drive as a file at full speed does, and gives the count of those dropped."""
    messages = sleepy_drive()
    with connect(url, listeners, [m for m in messages[:-1] if m.retain], **settings) as output:
        for message in messages:
            output.wait_for_room()
            output.send(message)
    return output.dropped


def logged(caplog):
    """The project's own warnings and errors: paho logs too."""
    return [record.message for record in caplog.records if record.name.startswith("cabin")]

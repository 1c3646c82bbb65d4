"""A monitor that uses every topic, and its output alone, for tests against a broker."""

from contextlib import closing

from cabinpulse.config import MqttConfig
from cabinpulse.messages import status_message
from cabinpulse.outputs.mqtt.publisher import MqttOutput
from tests.support.commands import invoke, parse
from tests.support.stories import heart, skin

EVERYTHING = "vehicle.vss=true", "mqtt.home_assistant=true", "pulse.publish_wave=true"
RELEASED_ACL = (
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


def connect(url, listeners=None, **settings):
    config = MqttConfig(broker=url, **settings)
    output = MqttOutput(config, "driver", [status_message("driver", "online")], listeners)
    output.wait_for_first_attempt(10)
    return closing(output)


def logged(caplog):
    """The project's own warnings and errors: paho logs too."""
    return [record.message for record in caplog.records if record.name.startswith("cabin")]

"""Checks what would warn the driver with no broker."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import closing

from cabinpulse.app.doctor.finding import WATCHING, Finding, Verdict
from cabinpulse.config import Config
from cabinpulse.outputs.cabin.annunciator import Device
from cabinpulse.outputs.cabin.pins import PINS_ADVICE, Pins
from cabinpulse.outputs.cabin.speaker import SPEAKER_ADVICE, Speaker

log = logging.getLogger(__name__)

_TRIAL = ("chime", 1.5), ("warning", 3.0), ("alarm", 5.0)


def check_cabin(config: Config, plays: bool) -> Iterator[Finding]:
    """Without `plays` it only opens each device, and a fault is a warning."""
    if plays or config.warning.sound:
        yield _check("sound", lambda: Speaker(config.warning.speaker), SPEAKER_ADVICE, plays)
    if config.gpio.pins:
        yield _check("gpio", lambda: Pins(config.gpio, lambda: None), PINS_ADVICE, plays)


def _check(subject: str, open_device: Callable[[], Device], advice: str, plays: bool) -> Finding:
    try:
        with closing(open_device()) as device:
            for sound, length_s in _TRIAL if plays else ():
                log.info("Now the %s, by %s.", sound, subject)
                device.show(sound, True)
                time.sleep(length_s)
            device.show(None, True)
    except Exception as error:  # the libraries raise every kind
        verdict = Verdict.FAIL if plays else Verdict.WARN
        return Finding(subject, verdict, str(error), f"{advice}.", (WATCHING,))
    name = device.name if isinstance(device, Speaker) else "the pins"
    done = "played the chime, the warning and the alarm on" if plays else "can open"
    return Finding(subject, Verdict.OK, f"{done} {name}")

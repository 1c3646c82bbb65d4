"""A buzzer or a seat's vibrator, a lamp and a button, through gpiozero."""

import warnings
from collections.abc import Callable
from contextlib import ExitStack

from cabinpulse.config import GpioConfig

PINS_ADVICE = (
    "Check the gpio.* keys, that this is a Raspberry Pi with apt's python3-lgpio, "
    "and that this user is in the group gpio"
)
# Seconds on, seconds off and how often: one tap, slow pulses, and a drumming that barely pauses.
_PULSES = {"chime": (0.2, 0.0, 1), "warning": (0.3, 0.7, None), "alarm": (0.2, 0.05, None)}
_BOUNCE_S = 0.03  # also keeps a spike on the wire from passing for a press


class Pins:
    def __init__(self, config: GpioConfig, on_press: Callable[[], None]) -> None:
        import gpiozero

        self._sound: str | None = None
        with ExitStack() as opened, warnings.catch_warnings():
            # It warns of each driver that it passes over, and raises if none works.
            warnings.simplefilter("ignore", gpiozero.PinFactoryFallback)
            self._buzzer, self._lamp = (
                opened.enter_context(gpiozero.DigitalOutputDevice(pin)) if pin else None
                for pin in (config.buzzer_pin, config.lamp_pin)
            )
            if config.button_pin:
                button = gpiozero.Button(config.button_pin, bounce_time=_BOUNCE_S)
                opened.enter_context(button).when_pressed = on_press
            self._opened = opened.pop_all()

    def show(self, sound: str | None, is_watching: bool) -> None:
        if self._lamp:
            self._lamp.value = is_watching
        if self._buzzer and sound != self._sound:
            self._buzzer.off()
            if sound:
                self._buzzer.blink(*_PULSES[sound])
        self._sound = sound

    def close(self) -> None:
        with self._opened:
            self.show(None, is_watching=False)  # a pin that is let go may keep its level

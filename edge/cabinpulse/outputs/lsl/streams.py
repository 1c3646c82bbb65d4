"""`--lsl`: the wave, the beats, the values of each second and the events."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from cabinpulse.config import Config
from cabinpulse.core.arrays import Floats
from cabinpulse.messages import Message, topic_name
from cabinpulse.outputs.lsl import channels
from cabinpulse.outputs.lsl.arrival_clock import ArrivalClock
from cabinpulse.outputs.lsl.outlets import load_library, open_outlet
from cabinpulse.outputs.seconds import SecondRows

WaveAt = Callable[[list[float]], Floats]
"""The pulse wave at some recent times, as a share of the skin's level, or NaN."""

_WAVE_HZ = 30
_WAVE_WAIT_S = 1  # the filters' shift of a sample can be undone only with what follows it
_FAREWELL_S = 0.5  # a closed outlet drops what it has not sent


class LslOutput:
    """Each sample is stamped with when it happened, which is up to seconds before it is sent."""

    def __init__(self, config: Config, wave_at: WaveAt) -> None:
        pylsl = load_library()
        self._now_s, self._clock = pylsl.local_clock, ArrivalClock()
        self._delay_s = config.camera.delay_ms / 1000
        self._wave_at, self._rows, self._wave_until_s = wave_at, SecondRows(), -math.inf
        outlet = partial(open_outlet, pylsl, config.device)
        self._wave = outlet("wave", "PPG", channels.WAVE, _WAVE_HZ)
        self._beats = outlet("beats", "Beats", channels.BEATS)
        self._values = outlet("values", "Vitals", channels.VALUES, 1)
        self._events = outlet("events", "Markers", channels.EVENTS)

    def note_frame(self, t: float) -> None:
        """Call as a frame arrives, before any work on it."""
        self._clock.note(t, self._now_s() - self._delay_s)

    def send(self, message: Message) -> None:
        name, payload, at = topic_name(message), message.payload, self._clock.at
        if name == "beat":
            self._beats.push_sample(channels.numbers(channels.BEATS, payload), at(payload["t"]))
        elif name == "event":
            self._events.push_sample([payload["kind"]], at(payload["start_t"]))
        elif row := self._rows.add(message):
            self._values.push_sample(channels.numbers(channels.VALUES, row), at(row["t"]))
            self._send_wave(row)

    def close(self) -> None:
        outlets = self._wave, self._beats, self._values, self._events
        if any(outlet.have_consumers() for outlet in outlets):
            time.sleep(_FAREWELL_S)
        del self._wave, self._beats, self._values, self._events

    def _send_wave(self, row: dict[str, Any]) -> None:
        """It runs on without a pulse, since readers take a regular stream's samples as even."""
        start_t = row["t"] - _WAVE_WAIT_S - 1
        if start_t < 0:
            return
        times = [start_t + n / _WAVE_HZ for n in range(_WAVE_HZ)]
        wave = self._wave_at(times) if row["state"] == "ok" else [math.nan] * _WAVE_HZ
        for t, value in zip(times, wave, strict=True):
            # A camera that comes back can set the clock back, which a regular stream must not show.
            if (stamp_s := self._clock.at(t)) > self._wave_until_s:
                self._wave.push_sample([100 * value], stamp_s)
                self._wave_until_s = stamp_s

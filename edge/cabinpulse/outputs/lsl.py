"""`--lsl`: the wave, the beats, each second's values, events and warnings, for LSL."""

import math
import socket
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from cabinpulse.config import Config
from cabinpulse.core.arrays import Floats
from cabinpulse.core.lsl_library import load_pylsl
from cabinpulse.errors import RunError
from cabinpulse.messages import Message, SecondRows, is_event, topic_name
from cabinpulse.outputs.output import Output
from cabinpulse.payloads import Beat, DriverWarning, Field, fields_of, second_columns
from cabinpulse.version import VERSION

WaveAt = Callable[[list[float]], Floats]
"""The pulse wave at some recent times, as a share of the skin's level, or NaN."""

_WAVE_HZ = 30
_WAVE_WAIT_S = 1  # the filters' shift of a sample can be undone only with what follows it
_FAREWELL_S = 0.5  # a closed outlet drops what it has not sent
# Long enough to hold a prompt frame. A camera's clock drifts by at most 3 ms in it.
_CLOCK_WINDOW_S = 30.0
_LEFT_OUT = ("schema", "time", "method", "basis", "eyes_reason")


class _Channel(NamedTuple):
    label: str
    unit: str
    codes: tuple[str, ...] = ()  # the word for each value, from 0


class _Sample(NamedTuple):
    stream: str
    values: Sequence[float | str]
    stamp_s: float


def _channels(fields: Iterable[Field]) -> list[_Channel]:
    """A stream is all numbers, so a word becomes a code, and a list a channel for each word."""
    plain, flags = [], []
    for field in fields:
        if field.json_type == "array":
            flags += [_Channel(word, "boolean") for word in field.codes]
        elif field.name not in _LEFT_OUT:
            plain.append(_Channel(field.name, field.unit or "code", field.codes))
    return plain + flags


def _numbers(channels: list[_Channel], payload: dict[str, Any]) -> list[float]:
    """NaN stands for null."""
    flags = payload.get("flags", ())
    values = ((c.codes, payload.get(c.label, c.label in flags)) for c in channels)
    return [math.nan if v is None else float(codes.index(v) if codes else v) for codes, v in values]


class ArrivalClock:
    """A frame can come late but never early, so the promptest recent one tells the time best."""

    def __init__(self) -> None:
        self._offsets: deque[tuple[float, float]] = deque()  # of (t, offset), both rising

    def note(self, t: float, arrived_s: float) -> None:
        offset_s = arrived_s - t
        while self._offsets and self._offsets[-1][1] >= offset_s:
            self._offsets.pop()
        self._offsets.append((t, offset_s))
        while self._offsets[0][0] < t - _CLOCK_WINDOW_S:
            self._offsets.popleft()

    def at(self, t: float) -> float:
        return t + self._offsets[0][1]


class LslOutput(Output[_Sample]):
    """Each sample is stamped with when it happened, which is up to seconds before it is sent."""

    def __init__(self, config: Config, wave_at: WaveAt) -> None:
        super().__init__("LSL")
        self._pylsl, self._device = load_pylsl("--lsl"), config.device
        self._clock, self._delay_s = ArrivalClock(), config.camera.delay_ms / 1000
        self._wave_at, self._rows, self._wave_until_s = wave_at, SecondRows(), -math.inf
        self._beat_channels = _channels(fields_of(Beat)[name] for name in ("ibi_ms", "quality"))
        self._value_channels = _channels(second_columns().values())
        self._warning_channels = _channels(fields_of(DriverWarning).values())
        self._outlets: dict[str, Any] = {}
        self._offer("wave", "PPG", [_Channel("pulse_wave", "percent")], _WAVE_HZ)
        self._offer("beats", "Beats", self._beat_channels)
        self._offer("values", "Vitals", self._value_channels, 1)
        self._offer("events", "Markers", [_Channel("kind", "text")])
        self._offer("warning", "Warnings", self._warning_channels)

    def note_frame(self, t: float) -> None:
        self._clock.note(t, self._pylsl.local_clock() - self._delay_s)

    def send(self, message: Message) -> None:
        name, payload, at = topic_name(message), message.payload, self._clock.at
        if name == "beat":
            self._put(_Sample("beats", _numbers(self._beat_channels, payload), at(payload["t"])))
        elif name == "event":
            self._put(_Sample("events", [payload["kind"]], at(payload["start_t"])), is_event=True)
        elif name == "warning":
            values = _numbers(self._warning_channels, payload)
            self._put(_Sample("warning", values, at(payload["t"])), is_event(message))
        elif row := self._rows.add(message):
            self._put(_Sample("values", _numbers(self._value_channels, row), at(row["t"])))
            self._put_wave(row)

    def _put_wave(self, row: dict[str, Any]) -> None:
        """It runs on without a pulse, since readers take a regular stream's samples as even."""
        start_t = row["t"] - _WAVE_WAIT_S - 1
        if start_t < 0:
            return
        times = [start_t + n / _WAVE_HZ for n in range(_WAVE_HZ)]
        wave = self._wave_at(times) if row["state"] == "ok" else [math.nan] * _WAVE_HZ
        for t, value in zip(times, wave, strict=True):
            # A camera that comes back can set the clock back, which a regular stream must not show.
            if (stamp_s := self._clock.at(t)) > self._wave_until_s:
                self._put(_Sample("wave", [100 * value], stamp_s))
                self._wave_until_s = stamp_s

    def _write(self, item: _Sample) -> None:
        self._outlets[item.stream].push_sample(item.values, item.stamp_s)

    def _close(self) -> None:
        if any(outlet.have_consumers() for outlet in self._outlets.values()):
            time.sleep(_FAREWELL_S)
        self._outlets.clear()

    def _offer(self, name: str, kind: str, channels: list[_Channel], rate_hz: float = 0) -> None:
        """Described in the terms of XDF's metadata. A rate of 0 means irregular samples."""
        value_type = "string" if kind == "Markers" else "double64"
        # The same at each start, so that a recorder takes a restarted monitor up again.
        source_id = f"cabinpulse/{socket.gethostname()}/{self._device}/{name}"
        info = self._pylsl.StreamInfo(
            f"cabinpulse-{self._device}-{name}", kind, len(channels), rate_hz, value_type, source_id
        )
        listed = info.desc().append_child("channels")
        for label, unit, codes in channels:
            entry = listed.append_child("channel")
            entry.append_child_value("label", label).append_child_value("unit", unit)
            if codes:
                entry.append_child_value("codes", " ".join(codes))
        acquisition = info.desc().append_child("acquisition")
        acquisition.append_child_value("manufacturer", "cabinpulse")
        acquisition.append_child_value("version", VERSION)
        try:
            self._outlets[name] = self._pylsl.StreamOutlet(info)
        except RuntimeError:
            raise RunError(
                "LSL cannot open its ports. Check the network, and [ports] in lsl_api.cfg."
            ) from None

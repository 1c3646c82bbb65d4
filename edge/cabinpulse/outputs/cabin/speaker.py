"""Plays the sounds through PortAudio."""

import time
from functools import cache
from typing import Any

import numpy as np

from cabinpulse.errors import RunError
from cabinpulse.outputs.cabin.sounds import RATE_HZ, make_sounds

SPEAKER_ADVICE = (
    "Plug in a speaker and install PortAudio (apt's libportaudio2); "
    "`cabinpulse doctor --sound` tries it"
)
_BLOCK_S, _LATENCY_S = 0.03, 0.06  # together well within the 150 ms in which a sound must start
_STALLED_S = 1.0
_sounds = cache(make_sounds)


class Speaker:
    """It plays silence between sounds, since a display or an amplifier that sleeps wakes late."""

    def __init__(self, wanted: str | None) -> None:
        import sounddevice

        # PortAudio lists the devices only as it starts, so it would miss one plugged in since.
        if sounddevice._initialized:
            sounddevice._terminate()
        sounddevice._initialize()
        names = [
            each["name"] for each in sounddevice.query_devices() if each["max_output_channels"]
        ]
        if not names:
            raise RunError("there is no sound device")
        try:
            device = sounddevice.query_devices(wanted, "output")
        except ValueError:
            raise RunError(f"warning.speaker must match one of {', '.join(names)}") from None
        self.name: str = device["name"]
        self._sounds = _sounds()
        self._wanted: str | None = None
        self._playing: str | None = None
        self._position, self._filled_at, self._ahead_s = 0, time.monotonic(), 0.0
        self._stream = sounddevice.OutputStream(
            RATE_HZ, round(_BLOCK_S * RATE_HZ), device["index"], 1, "int16", _LATENCY_S,
            callback=self._fill,
        )  # fmt: skip
        self._stream.start()

    def show(self, sound: str | None, is_watching: bool = True) -> None:
        self._wanted = sound
        if not self._stream.active or time.monotonic() - self._filled_at > _STALLED_S:
            raise RunError(f"{self.name} has stopped playing")

    def close(self) -> None:
        self._stream.close()

    def _fill(self, block: Any, frames: int, *_: Any) -> None:
        """On PortAudio's thread."""
        self._keep_pace(frames / RATE_HZ)
        if self._playing != self._wanted:
            self._playing, self._position = self._wanted, 0
        if self._playing is None:
            block.fill(0)
            return
        samples, places = self._sounds[self._playing], self._position + np.arange(frames)
        repeated = len(samples) - RATE_HZ + (places - len(samples)) % RATE_HZ
        block[:, 0] = samples[np.minimum(places, repeated)]
        self._position += frames

    def _keep_pace(self, block_s: float) -> None:
        """ALSA's null device has no clock, and would take a whole core from the loop."""
        now = time.monotonic()
        # The margin is for a card whose clock runs fast.
        self._ahead_s = max(self._ahead_s - 1.01 * (now - self._filled_at), 0) + block_s
        self._filled_at = now
        if self._ahead_s > _STALLED_S:
            time.sleep(block_s)

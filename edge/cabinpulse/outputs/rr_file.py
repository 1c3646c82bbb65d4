"""`--rr`: the intervals that a published RMSSD vouches for, in one file for each driver."""

import logging
import math
from collections import Counter, deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from cabinpulse.core.arrays import Floats
from cabinpulse.messages import Message, topic_name
from cabinpulse.outputs.line_file import LineFile

log = logging.getLogger(__name__)

_MAX_HELD = 400  # the longest HRV window at twice the highest pulse
_HOLD_S = 10.0  # `driver_changed` comes up to 6 s after the change
_NEXT_DRIVER = "\f"  # in the queue, between the rows of two drivers
_DOCTOR = "`cabinpulse doctor` on the same source says what to change."
_CAUSES = {
    "no_pulse": f"no pulse was found. {_DOCTOR}",
    "too_few_beats": "HRV needs 30 s of beats without a long break. "
    "Record for longer, with the face still and in view.",
    "noisy_beats": f"the beats were too noisy for RMSSD. {_DOCTOR}",
    "irregular_rhythm": "the rhythm was too irregular for RMSSD. Use a contact sensor.",
    "no_colour": "infrared and grey pictures give no RMSSD. Film in colour, under white light.",
}


@dataclass(slots=True)
class _Interval:
    t: float
    ms: float  # NaN after a gap
    is_sound: bool = False


class RrOutput(LineFile):
    """Each interval with the time of its second beat. A gap has no row.

    A .csv has the names and units that NeuroKit2 takes as they are. Any other file is Kubios'
    two-column text, which has no header and is in seconds.
    """

    def __init__(
        self, name: str, without_odd_ones: Callable[[Floats], Floats], in_use: Iterable[Path]
    ) -> None:
        self._is_csv = name.lower().endswith(".csv")
        super().__init__(name, header="RRI_Time,RRI\n" if self._is_csv else "")
        self._without_odd_ones = without_odd_ones
        self._held: deque[_Interval] = deque(maxlen=_MAX_HELD)
        self._written_t = self._changed_t = -math.inf
        self._reasons: Counter[str] = Counter()
        first, taken = Path(name), {path.resolve() for path in in_use}
        paths = (first.with_name(f"{first.stem}.{n}{first.suffix}") for n in count(2))
        self._next_paths = (path for path in paths if path.resolve() not in taken)
        self._awaits_file = self._has_stopped = False  # these two are the writing thread's

    def send(self, message: Message) -> None:
        name, payload = topic_name(message), message.payload
        if name == "beat":
            self._held.append(_Interval(payload["t"], payload["ibi_ms"] or math.nan))
        elif name == "vitals":
            self._judge(payload)
            self._release(payload["t"] - _HOLD_S)
        elif name == "event" and payload["kind"] == "driver_changed":
            self._release(payload["start_t"])
            self._held.clear()
            if self._written_t > self._changed_t:  # a driver with no row needs no file
                self._put(_NEXT_DRIVER, is_event=True)
            self._changed_t = payload["start_t"]

    def finish(self) -> None:
        self._release(math.inf)
        if self._written_t == -math.inf and not self.failure:
            log.warning("--rr has no interval, since %s", _CAUSES[self._cause()])
        super().finish()

    def _judge(self, vitals: dict[str, Any]) -> None:
        if vitals["rmssd_ms"] is None:
            self._reasons[vitals["hrv_reason"]] += 1
            return
        self._reasons["noisy_beats"] += 1  # the cause, if even this window gives no row
        start_t = vitals["t"] - vitals["hrv_window_s"]
        covered = [i for i in self._held if start_t <= i.t <= vitals["t"]]
        ms = [i.ms if i.t - i.ms / 1000 >= start_t else math.nan for i in covered]
        kept_ms = self._without_odd_ones(np.array(ms))
        steps_ms = np.diff(kept_ms)[~np.isnan(np.diff(kept_ms))]
        # The rows keep the timing noise that `vitals` takes out, so they must agree with it too.
        own_ms = math.sqrt(np.mean(steps_ms**2)) if len(steps_ms) else math.inf
        if abs(own_ms - vitals["rmssd_ms"]) <= vitals["rmssd_error_ms"]:
            for interval, is_odd in zip(covered, np.isnan(kept_ms), strict=True):
                interval.is_sound = not is_odd

    def _release(self, until_t: float) -> None:
        """Written intervals stay held, since the later ones are judged against them."""
        for interval in self._held:
            if interval.is_sound and self._written_t < interval.t <= until_t:
                self._written_t, ms = interval.t, interval.ms
                cell = f",{ms:.1f}" if self._is_csv else f"\t{ms / 1000:.4f}"
                self._put(f"{interval.t:.3f}{cell}\n")

    def _cause(self) -> str:
        """Each run begins with no pulse and then too few beats, so other reasons say more."""
        reason = max("noisy_beats", "irregular_rhythm", "no_colour", key=self._reasons.__getitem__)
        return next((r for r in (reason, "too_few_beats") if self._reasons[r]), "no_pulse")

    def _write(self, item: str) -> None:
        if self._has_stopped:
            return
        if item != _NEXT_DRIVER:
            if self._awaits_file:
                self._awaits_file = False
                self._go_on_in(next(self._next_paths))
                log.info("The driver changed, so --rr goes on in %s.", self.name)
            super()._write(item)
        elif self._own_file():
            self._awaits_file = True
        else:
            self._has_stopped = True
            log.warning(
                "The driver changed, so --rr writes no more to %s. "
                "Give it a file name to get a file for each driver.",
                self.name,
            )

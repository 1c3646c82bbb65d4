"""What a person reads in the terminal: the status line, and the warnings."""

import math
import shutil
import time
from collections.abc import Callable
from typing import Any, TextIO

from cabinpulse.messages import Message, topic_name
from cabinpulse.outputs.line_file import LineFile

_REDRAW_S = 0.1
_LOG_EVERY_S = 5  # where there is no terminal to redraw on
CLEAR_LINE = "\r\x1b[K"


def describe_pulse(vitals: dict[str, Any]) -> str:
    if vitals["pr_bpm"] is None:
        return f"no pulse ({_spaced(vitals['state'])})"
    # There is room for one measure.
    given = [(name, vitals.get(f"{name.lower()}_ms")) for name in ("RMSSD", "SDNN")]
    hrv = next((f", {name} {ms:.0f} ms" for name, ms in given if ms is not None), "")
    return f"{vitals['pr_bpm']:.1f} bpm{hrv}"


def _spaced(code: str) -> str:
    return code.replace("_", " ")


def describe_fatigue(fatigue: dict[str, Any], in_words: Callable[[str], str] = _spaced) -> str:
    flags = f" ({', '.join(fatigue['flags'])})" if fatigue["flags"] else ""
    reason = f": {in_words(fatigue['eyes_reason'])}" if fatigue.get("eyes_reason") else ""
    return f"{fatigue['level']}, eyes {fatigue['eyes']}{reason}{flags}"


def describe_event(event: dict[str, Any], in_words: Callable[[str], str] = _spaced) -> str:
    rule = f" ({in_words(event['rule'])})" if event.get("rule") else ""
    return f"{event['t']:5.1f} s  {event['kind'].upper()}{rule}, since {event['start_t']:.1f} s"


def describe_warning(warning: dict[str, Any]) -> str:
    parts = [
        warning["cause"] != "unavailable" and warning["cause"],
        warning["unavailable_reason"]
        and f"cannot watch ({_spaced(warning['unavailable_reason'])})",
        warning["sound"] and f"sound {warning['sound']}",
        warning["muted"] and "muted",
    ]
    told = "".join(f", {part}" for part in parts if part)
    return f"{warning['t']:5.1f} s  urgency {warning['urgency']}{told}"


class StatusLine(LineFile):
    def __init__(self, stream: TextIO, progress: Callable[[], float | None]) -> None:
        super().__init__(stream)
        self._progress, self._is_terminal = progress, stream.isatty()
        self._pulse = self._line = self._logged = ""
        self._drawn_at = -math.inf

    def send(self, message: Message) -> None:
        name, payload = topic_name(message), message.payload
        if name == "vitals":
            self._pulse = describe_pulse(payload)
        elif name == "fatigue":
            fatigue = describe_fatigue(payload)
            self._line = f"{payload['t']:5.0f} s  {self._pulse} | fatigue {fatigue}"
            self._draw(payload["t"])
        elif name == "event" and payload["kind"] != "blink":
            self._print(describe_event(payload), "\n", is_event=True)
        elif name == "warning" and payload["t"] == payload["since_t"]:
            self._print(describe_warning(payload), "\n", is_event=True)

    def finish(self) -> None:
        if self._line != self._logged:
            self._print(self._with_progress(), "\n")
        super().finish()

    def _draw(self, t: float) -> None:
        if not self._is_terminal:
            if t % _LOG_EVERY_S == 0:
                self._logged = self._line
                self._print(self._with_progress(), "\n")
        elif time.monotonic() - self._drawn_at >= _REDRAW_S:
            self._drawn_at = time.monotonic()
            self._print(self._with_progress()[: shutil.get_terminal_size().columns - 1], "")

    def _with_progress(self) -> str:
        share = self._progress()
        return self._line if share is None else f"[{share:4.0%}] {self._line}"

    def _print(self, text: str, end: str, is_event: bool = False) -> None:
        self._put(CLEAR_LINE * self._is_terminal + text + end, is_event)


class StandardError(LineFile):
    """Stands in for `sys.stderr` in a run, where a warning must not wait for a terminal either."""

    def write(self, text: str) -> int:
        self._put(text, is_event=True)
        return len(text)

    def flush(self) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._target, name)  # such as `isatty`

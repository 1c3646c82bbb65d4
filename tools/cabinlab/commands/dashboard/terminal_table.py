"""The messages of one monitor, as a table in the terminal."""

import threading
from functools import partial
from typing import Any

from cabinlab.reports.labels import RULES, STATES, say
from cabinlab.simulator.heart import Heart
from cabinpulse.messages import Message, topic_name
from cabinpulse.outputs.console import (
    describe_event,
    describe_fatigue,
    describe_pulse,
    describe_warning,
)


class TerminalTable:
    """A row for each second, made only of received messages, and the truth where it is known."""

    def __init__(self, heart: Heart | None, device: str) -> None:
        self._heart = heart
        self._prefix = f"cabinpulse/{device}/"
        # Of the second that is not yet printed.
        self._vitals: dict[str, Any] | None = None
        self._attention: dict[str, Any] | None = None
        self._fatigue: dict[str, Any] | None = None
        self._beats = 0
        self.finished = threading.Event()

    def receive(self, message: Message) -> None:
        if not message.topic.startswith(self._prefix):
            return
        name, payload = topic_name(message), message.payload
        if name in ("status", "vitals"):
            self._print_second()  # if one of its messages was lost
        if name == "status":
            print(f"{message.topic}: {payload}", flush=True)
            if payload == "offline":
                self.finished.set()
            else:
                self._print_row("t", "pulse", "true (simulated)", "beats", "attention", "fatigue")
        elif name == "beat":
            self._beats += 1
        elif name == "vitals":
            self._vitals = payload
        elif name == "event" and payload["kind"] != "blink":
            print(describe_event(payload, partial(say, RULES)), flush=True)
        elif name == "warning" and payload["t"] == payload["since_t"]:
            print(describe_warning(payload), flush=True)
        elif name == "attention":
            self._attention = payload
        elif name == "fatigue":
            self._fatigue = payload
        if self._fatigue and self._attention:
            self._print_second()

    def _print_second(self) -> None:
        fatigue, attention = self._fatigue, self._attention
        self._fatigue = self._attention = None
        if not fatigue or not self._vitals:
            return
        true_bpm = self._heart.rate_bpm(fatigue["t"]) if self._heart else None
        self._print_row(
            f"{fatigue['t']:.0f} s",
            describe_pulse(self._vitals | {"state": say(STATES, self._vitals["state"]).lower()}),
            f"{true_bpm:.1f} bpm" if true_bpm else "-",
            str(self._beats),
            _describe_attention(attention) if attention else "-",
            describe_fatigue(fatigue, partial(say, {})),
        )

    def _print_row(
        self, t: str, pulse: str, truth: str, beats: str, attention: str, fatigue: str
    ) -> None:
        truth_column = f"{truth:<17}" if self._heart else ""
        print(f"{t:>7}  {pulse:<29}{truth_column}{beats:>5}  {attention:<24} {fatigue}", flush=True)


def _describe_attention(attention: dict[str, Any]) -> str:
    on_road, away_s, lately_s = (attention[k] for k in ("eyes_on_road", "away_s", "away_in_30_s"))
    away = f"away {away_s:.1f} s" if away_s else "away"
    ahead = "head ahead" if attention.get("basis") == "head" else "on road"
    now = "not known" if on_road is None else ahead if on_road else away
    return f"{now} ({lately_s:.0f} s in 30)" if lately_s and lately_s > 0.5 else now

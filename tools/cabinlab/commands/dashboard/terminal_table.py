"""The messages of one monitor, as a table in the terminal."""

import threading
from typing import Any

from cabinlab.simulator.heart import Heart
from cabinpulse.messages import Message, topic_name
from cabinpulse.outputs.console import describe_event, describe_fatigue, describe_pulse


class TerminalTable:
    """A row for each second, made only of received messages, and the truth where it is known."""

    def __init__(self, heart: Heart | None, device: str) -> None:
        self._heart = heart
        self._prefix = f"cabinpulse/{device}/"
        self._vitals: dict[str, Any] | None = None
        self._beats = 0
        self.finished = threading.Event()

    def receive(self, message: Message) -> None:
        if not message.topic.startswith(self._prefix):
            return
        name, payload = topic_name(message), message.payload
        if name == "status":
            print(f"{message.topic}: {payload}", flush=True)
            if payload == "offline":
                self.finished.set()
            else:
                self._print_row("t", "pulse", "true (simulated)", "beats", "fatigue")
        elif name == "beat":
            self._beats += 1
        elif name == "vitals":
            self._vitals = payload
        elif name == "event" and payload["kind"] != "blink":
            print(describe_event(payload), flush=True)
        elif name == "fatigue" and self._vitals:
            true_bpm = self._heart.rate_bpm(payload["t"]) if self._heart else None
            self._print_row(
                f"{payload['t']:.0f} s",
                describe_pulse(self._vitals),
                f"{true_bpm:.1f} bpm" if true_bpm else "-",
                str(self._beats),
                describe_fatigue(payload),
            )

    def _print_row(self, t: str, pulse: str, truth: str, beats: str, fatigue: str) -> None:
        truth_column = f"{truth:<17}" if self._heart else ""
        print(f"{t:>7}  {pulse:<26}{truth_column}{beats:>5}  {fatigue}", flush=True)

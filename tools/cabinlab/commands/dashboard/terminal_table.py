"""The messages of one monitor, as a table in the terminal."""

import threading
from typing import Any

from cabinlab.commands.dashboard.terminal_words import describe_attention, in_words
from cabinlab.simulator.heart import Heart
from cabinpulse.messages import Message, topic_name
from cabinpulse.outputs.console import describe_event, describe_fatigue, describe_pulse


class TerminalTable:
    """A row for each second, made only of received messages, and the truth where it is known."""

    def __init__(self, heart: Heart | None, device: str) -> None:
        self._heart = heart
        self._prefix = f"cabinpulse/{device}/"
        self._vitals: dict[str, Any] | None = None
        self._attention: dict[str, Any] | None = None
        self._fatigue: dict[str, Any] | None = None  # of the second that is not yet printed
        self._beats = 0
        self.finished = threading.Event()

    def receive(self, message: Message) -> None:
        if not message.topic.startswith(self._prefix):
            return
        name, payload = topic_name(message), message.payload
        if name in ("status", "vitals"):
            self._print_second()  # its attention was lost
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
            print(describe_event(payload, in_words), flush=True)
        elif name == "attention":
            self._attention = payload
        elif name == "fatigue":
            self._fatigue = payload
        # A row waits for its attention, unless this monitor has never sent any.
        if self._fatigue and (not self._attention or self._attention["t"] >= self._fatigue["t"]):
            self._print_second()

    def _print_second(self) -> None:
        fatigue, self._fatigue = self._fatigue, None
        if not fatigue or not self._vitals:
            return
        true_bpm = self._heart.rate_bpm(fatigue["t"]) if self._heart else None
        attention = self._attention
        self._print_row(
            f"{fatigue['t']:.0f} s",
            describe_pulse(self._vitals),
            f"{true_bpm:.1f} bpm" if true_bpm else "-",
            str(self._beats),
            describe_attention(attention) if attention and attention["t"] == fatigue["t"] else "-",
            describe_fatigue(fatigue, in_words),
        )

    def _print_row(
        self, t: str, pulse: str, truth: str, beats: str, attention: str, fatigue: str
    ) -> None:
        truth_column = f"{truth:<17}" if self._heart else ""
        print(f"{t:>7}  {pulse:<26}{truth_column}{beats:>5}  {attention:<24} {fatigue}", flush=True)

"""Commands from the broker, LSL and the button, which wait here for the next frame."""

import logging
from collections import deque
from functools import cache

from cabinpulse.core.command import COMMAND_FORMS, Command, parse_command

log = logging.getLogger(__name__)

_MAX_WAITING, _MAX_PAYLOAD_BYTES = 100, 4096


def command_topic(device: str) -> str:
    return f"cabinpulse/{device}/command"


class Commands:
    """Other threads add to it, and the loop takes one with each frame."""

    def __init__(self) -> None:
        self._waiting: deque[Command] = deque()
        self._is_pressed = False
        self._warn_once = cache(log.warning)
        self._has_refused = False

    def receive(self, payload: bytes, retained: bool) -> None:
        if retained:  # of unknown age: it may be the last trip's mute
            self._warn_once("A retained command is ignored. Send commands without the retain flag.")
        else:
            try:
                self.add(parse_command(payload[:_MAX_PAYLOAD_BYTES]))
            except ValueError as error:
                # Once until a good one comes, so that a faulty sender cannot fill the journal.
                if not self._has_refused:
                    log.warning("A command is ignored (%s). %s.", error, COMMAND_FORMS)
                self._has_refused = True
            else:
                self._has_refused = False

    def add(self, command: Command) -> None:
        if len(self._waiting) >= _MAX_WAITING:
            self._warn_once("Commands come faster than frames, so some are lost. Send fewer.")
        else:
            self._waiting.append(command)

    def press_button(self) -> None:
        self._is_pressed = True

    def take(self) -> Command | None:
        if self._is_pressed:
            self._is_pressed = False
            return Command("acknowledge")
        return self._waiting.popleft() if self._waiting else None

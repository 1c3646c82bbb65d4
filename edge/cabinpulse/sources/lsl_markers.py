"""`--markers`: each sample of an LSL marker stream becomes a `mark` command."""

import logging
import threading
from contextlib import suppress
from functools import cache
from typing import Any

from cabinpulse.core.command import Command, marker_label
from cabinpulse.core.lsl_library import load_pylsl
from cabinpulse.sources.commands import Commands

log = logging.getLogger(__name__)

_WAIT_S, _CONNECT_S = 0.5, 5.0


class LslMarkers:
    """Waits for the stream on a thread of its own, and again whenever its sender restarts."""

    def __init__(self, name: str, commands: Commands) -> None:
        self._pylsl, self._name, self._commands = load_pylsl("--markers"), name, commands
        self._warn_once = cache(log.warning)
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        self._thread.join(2 * _WAIT_S)

    def _listen(self) -> None:
        while not self._closed.is_set():
            found = [s for s in self._pylsl.resolve_streams(_WAIT_S) if s.name() == self._name]
            if not found:
                self._warn_once("No LSL stream is named %r yet. Start its sender.", self._name)
            elif len(found) > 1:  # one of them may be another rig's
                self._warn_once("Several LSL streams are named %r. Rename the others.", self._name)
            elif found[0].nominal_srate() and found[0].channel_format() != self._pylsl.cf_string:
                self._warn_once("The LSL stream %r is a signal. Name a marker stream.", self._name)
            else:
                with suppress(RuntimeError):  # pylsl's errors for a sender that is gone
                    self._take_from(self._pylsl.StreamInlet(found[0], recover=False))
                if not self._closed.is_set():
                    log.warning("The LSL stream %r is lost. Waiting for it.", self._name)

    def _take_from(self, inlet: Any) -> None:
        inlet.open_stream(_CONNECT_S)
        log.info("Markers are taken from the LSL stream %r.", self._name)
        while not self._closed.is_set():
            try:
                label = marker_label(inlet.pull_sample(_WAIT_S)[0] or ())
            except UnicodeError:
                self._warn_once("An LSL marker is ignored, since it is not UTF-8.")
                continue
            if label:
                self._commands.add(Command("mark", label=label))

"""One JSON line for each message."""

import logging
import sys
from contextlib import suppress
from pathlib import Path

from cabinpulse.errors import RunError
from cabinpulse.messages import Message, to_json

log = logging.getLogger(__name__)


class JsonlOutput:
    def __init__(self, path: Path | None, essential: bool = True) -> None:
        """Without a path, lines go to standard output. If essential, a failure ends the run."""
        self._path, self._essential, self._failed = path, essential, False
        self._file = sys.stdout if path is None else path.open("w", encoding="utf-8")

    def send(self, message: Message) -> None:
        if self._failed:
            return
        try:
            self._file.write(to_json({"topic": message.topic, "payload": message.payload}) + "\n")
            self._file.flush()
        except BrokenPipeError:
            raise
        except OSError as error:
            fault = f"Cannot write to {self._path or 'standard output'}: {error.strerror}."
            if self._essential:
                raise RunError(f"{fault} Check that disk.") from None
            self._failed = True
            log.warning("%s The monitor goes on.", fault)

    def close(self) -> None:
        if self._path is not None:
            with suppress(OSError):  # every line was flushed, so `send` has reported any failure
                self._file.close()

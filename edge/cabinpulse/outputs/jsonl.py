"""One JSON line for each message."""

import sys
from contextlib import suppress
from pathlib import Path

from cabinpulse.errors import RunError
from cabinpulse.messages import Message, to_json


class JsonlOutput:
    def __init__(self, path: Path | None) -> None:
        """Without a path, lines go to standard output."""
        self._path = path
        self._file = sys.stdout if path is None else path.open("w", encoding="utf-8")

    def send(self, message: Message) -> None:
        try:
            self._file.write(to_json({"topic": message.topic, "payload": message.payload}) + "\n")
            self._file.flush()
        except BrokenPipeError:
            raise
        except OSError as error:
            place = self._path or "standard output"
            raise RunError(f"Cannot write to {place}: {error.strerror}. Check that disk.") from None

    def close(self) -> None:
        if self._path is not None:
            with suppress(OSError):  # every line was flushed, so `send` has reported any failure
                self._file.close()

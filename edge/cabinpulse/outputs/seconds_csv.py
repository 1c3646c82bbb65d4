"""`--csv`: one row for each second."""

from contextlib import closing
from typing import Any

from cabinpulse.messages import Message, topic_name
from cabinpulse.outputs.line_file import LineFile
from cabinpulse.outputs.seconds import FIELD_UNITS, SecondRows

_FORMAT_VERSION = 1
_COLUMNS = (*dict.fromkeys(("t", "time", *FIELD_UNITS)), "events", "format_version")


class SecondsCsv:
    """Each cell is a number or the monitor's own words, so none needs quoting."""

    def __init__(self, name: str, essential: bool = True) -> None:
        self._file, self._rows = LineFile(name, essential), SecondRows()
        # A row waits for the events of the second that it starts, so that the last ones have one.
        self._waiting: dict[str, Any] | None = None
        self._events: list[str] = []
        self._file.write(",".join(_COLUMNS))

    def send(self, message: Message) -> None:
        if topic_name(message) == "event":
            self._events.append(message.payload["kind"])
        elif row := self._rows.add(message):
            self._write_waiting()
            self._waiting = row

    def close(self) -> None:
        with closing(self._file):
            self._write_waiting()

    def _write_waiting(self) -> None:
        if self._waiting is not None:
            row = self._waiting | {"events": self._events, "format_version": _FORMAT_VERSION}
            self._waiting, self._events = None, []
            self._file.write(",".join(_cell(row[column]) for column in _COLUMNS))


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(value)
    if isinstance(value, bool):  # as a number, its mean is a share, also beside empty cells
        return str(int(value))
    return "" if value is None else str(value)

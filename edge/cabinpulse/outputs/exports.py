"""Messages as text for other programs: `--jsonl` and `--csv`."""

from typing import Any

from cabinpulse.messages import Message, SecondRows, is_event, jsonl_line, topic_name
from cabinpulse.outputs.line_file import LineFile
from cabinpulse.payloads import second_columns

_CSV_FORMAT_VERSION = 1


class JsonlOutput(LineFile):
    def send(self, message: Message) -> None:
        self._put(f"{jsonl_line(message)}\n", is_event(message))


class SecondsCsv(LineFile):
    """Each cell is a number or the monitor's own words, so none needs quoting."""

    def __init__(self, name: str) -> None:
        self._columns = (*second_columns(), "events", "format_version")
        super().__init__(name, header=",".join(self._columns) + "\n")
        self._rows = SecondRows()
        # A row waits for the events of the second that it starts, so that the last ones have one.
        self._waiting: dict[str, Any] | None = None
        self._kinds: list[str] = []

    def send(self, message: Message) -> None:
        if topic_name(message) == "event":
            self._kinds.append(message.payload["kind"])
        elif row := self._rows.add(message):
            self._put_waiting()
            self._waiting = row

    def finish(self) -> None:
        self._put_waiting()
        super().finish()

    def _put_waiting(self) -> None:
        if self._waiting is not None:
            row = self._waiting | {"events": self._kinds, "format_version": _CSV_FORMAT_VERSION}
            line = ",".join(_cell(row[column]) for column in self._columns)
            self._put(f"{line}\n", is_event=bool(self._kinds))
            self._waiting, self._kinds = None, []


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(value)
    if isinstance(value, bool):  # as a number, its mean is a share, also beside empty cells
        return str(int(value))
    return "" if value is None else str(value)

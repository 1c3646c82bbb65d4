"""`--rr`: each interval between two trusted beats, with the time of the second one."""

import logging

from cabinpulse.messages import Message, topic_name
from cabinpulse.outputs.line_file import LineFile

log = logging.getLogger(__name__)


class RrOutput:
    """A gap has no row, and shows as a leap in the times.

    A .csv has the names and units that NeuroKit2 takes as they are. Any other file is Kubios'
    two-column text, which has no header and is in seconds.
    """

    def __init__(self, name: str, essential: bool = True) -> None:
        self._file, self._is_csv = LineFile(name, essential), name.lower().endswith(".csv")
        self._is_empty = True
        if self._is_csv:
            self._file.write("RRI_Time,RRI")

    def send(self, message: Message) -> None:
        name, payload = topic_name(message), message.payload
        if name == "beat" and payload["ibi_ms"] is not None:
            self._write(payload["t"], payload["ibi_ms"])
        elif payload == "offline" and self._is_empty:
            log.warning(
                "--rr has no interval, since no two beats in a row were trusted. "
                "`cabinpulse doctor` on the same source says what to change."
            )

    def close(self) -> None:
        self._file.close()

    def _write(self, t: float, ibi_ms: float) -> None:
        self._is_empty = False
        interval = f",{ibi_ms:.1f}" if self._is_csv else f"\t{ibi_ms / 1000:.4f}"
        self._file.write(f"{t:.3f}{interval}")

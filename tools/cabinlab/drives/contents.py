"""What an input holds, and which of its drives go on the page."""

from dataclasses import dataclass, field
from pathlib import Path

from cabinlab.drives.drive import MAX_S, Drive, View, too_long
from cabinlab.drives.message_log import MessageLog
from cabinlab.drives.runs import Runs
from cabinlab.reports.quantities import counted
from cabinpulse.errors import InputError

MAX_DRIVES = 40
CUT_OFF = "The file ends abruptly, as after a power cut. Everything before the cut is reported."
_CHOOSE = "Choose with --device and --run, or split the file."


@dataclass
class Contents:
    path: Path
    kind: str  # in words
    logs: dict[str, MessageLog]  # by device
    notes: list[str] = field(default_factory=list)  # what the reader of the page should know
    view: View = field(default_factory=View)

    def drives(self, device: str | None, run: int | None) -> list[Drive]:
        """Adds to the notes what had to be left out."""
        logs = {name: log for name, log in self.logs.items() if log.t}
        if device is not None and device not in logs:
            raise InputError(
                f"{self.path} has no device {device!r}. Give --device one of: {', '.join(logs)}."
            )
        every = [Runs(name, log) for name, log in logs.items() if device in (None, name)]
        chosen = [(runs, i) for runs in every for i in range(len(runs)) if run in (None, i + 1)]
        if not chosen:
            most = max(map(len, every))
            raise InputError(f"{self.path} has {counted(most, 'run')}. Give --run up to {most}.")
        if len(chosen) > MAX_DRIVES:
            raise InputError(
                f"{self.path} has {len(chosen)} runs, over a report's limit of {MAX_DRIVES}. "
                + _CHOOSE
            )
        length_s = sum(runs.spans_s[i][1] - runs.spans_s[i][0] + 1 for runs, i in chosen)
        if length_s > MAX_S:
            raise too_long(str(self.path), length_s, _CHOOSE)
        if strays := sum(runs.strays for runs in every):
            self.notes.append(
                f"Left out for a time t that does not fit: {counted(strays, 'line')}."
            )
        if bad := sum(logs[runs.device].bad_values for runs in every):
            self.notes.append(
                f"Taken as unknown for a wrong type or size: {counted(bad, 'value')}."
            )
        return [runs.drive(i, self.view) for runs, i in chosen]

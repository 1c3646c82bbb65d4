"""The scores of the pulse, of the events or of both, as one result."""

from dataclasses import dataclass
from typing import Any

from cabinlab.commands.evaluate.event_summary import EventSummary
from cabinlab.commands.evaluate.summary import Summary


@dataclass(frozen=True)
class Evaluation:
    pulse: Summary  # of no recording, if only events were scored
    events: EventSummary | None

    def text(self) -> str:
        parts = [self.pulse.text()] if self.pulse.results else []
        return "\n\n".join([*parts, self.events.text()] if self.events else parts)

    def csv_rows(self) -> list[dict[str, Any]]:
        if not self.events:
            return self.pulse.csv_rows()
        if not self.pulse.results:
            return self.events.csv_rows()
        # Both are scored only for a single recording, so their rows pair up.
        pairs = zip(self.pulse.csv_rows(), self.events.csv_rows(), strict=True)
        return [pulse | {k: v for k, v in row.items() if not pulse.get(k)} for pulse, row in pairs]

    def document(self) -> dict[str, Any]:
        document = self.pulse.document()
        if self.events:
            failed = [*document["failed"], *self.events.failed]
            document |= {"failed": failed, "events": self.events.document()}
        return document

"""The scores of events as rows, for the terminal, JSON and CSV."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from cabinlab.commands.batch import failures
from cabinlab.core.jobs import Outcome
from cabinlab.datasets.labelled_clips import LabelledClip
from cabinlab.reports.labels import EVENTS, say
from cabinlab.reports.tables import Column, Table, printable
from cabinlab.scoring.event_counts import RACING_BPM, EventScore, pooled_counts
from cabinlab.scoring.event_figures import false_alarm_rates, false_alarm_text, figure_cells
from cabinlab.scoring.event_playback import label_warnings

_NAME = Column("recording", "Recording")
_MISTAKES = (_NAME, Column("t", "At, s", 1), Column("mistake", "Mistake"), Column("kind", "Of"))


class EventSummary:
    def __init__(
        self, clips: Sequence[LabelledClip], outcomes: Mapping[str, Outcome[EventScore]]
    ) -> None:
        self.scores = {name: o.value for name, o in outcomes.items() if o.value}
        self.outcomes = outcomes
        spans = {clip.name: clip.spans for clip in clips}
        self.failed = failures(outcomes)
        self.label_warnings = {
            name: label_warnings(spans[name], score.length_s) for name, score in self.scores.items()
        }
        self.warnings = {n: [*outcomes[n].warnings, *w] for n, w in self.label_warnings.items()}
        length_s = sum(score.length_s for score in self.scores.values())
        counts = pooled_counts(self.scores.values())
        rates = false_alarm_rates(counts["false_alarms"], length_s)
        self.pooled = {"length_s": round(length_s, 3), **counts, **rates}
        self.false_alarm_text = false_alarm_text(counts["false_alarms"], length_s)
        self._rows = [
            {
                "recording": name,
                "length_s": round(score.length_s, 3),
                **score.counts,
                "warnings": " ".join(self.warnings[name]),
                **false_alarm_rates(score.counts["false_alarms"], score.length_s),
            }
            for name, score in self.scores.items()
        ]
        self._pooled_row = {"recording": "Pooled", **self.pooled}
        self._mistakes = [
            {"recording": name, **asdict(mistake)}
            for name, score in self.scores.items()
            for mistake in score.mistakes
        ]

    def tables(self) -> dict[str, Table]:
        figures: list[dict[str, Any]] = [*self._rows, *[self._pooled_row] * (len(self._rows) > 1)]
        rows = [{"recording": row["recording"], **figure_cells(row)} for row in figures]
        columns = [Column(title, title) for title in figure_cells(self.pooled)]
        title = (
            "Events found, of those labelled; seconds with the eyes read, of those with the eyes "
            f"visible or hidden; seconds over {RACING_BPM} bpm"
        )
        tables = {title: Table((_NAME, *columns), rows)}
        if self._mistakes:
            worded = [
                m | {"mistake": say({}, m["mistake"]), "kind": say(EVENTS, m["kind"]).lower()}
                for m in self._mistakes
            ]
            tables["Misses and false alarms"] = Table(_MISTAKES, worded)
        return tables

    def text(self) -> str:
        parts = [f"{title}\n{table.text()}" for title, table in self.tables().items()]
        if not self._mistakes:
            parts.append("There was no miss and no false alarm.")
        parts.append(self.false_alarm_text)
        if self.failed:
            parts.append("Not scored: " + printable(", ".join(f["recording"] for f in self.failed)))
        return "\n\n".join(parts)

    def csv_rows(self) -> list[dict[str, Any]]:
        rows = [
            row | {"mistakes": "; ".join(map(str, score.mistakes))}
            for row, score in zip(self._rows, self.scores.values(), strict=True)
        ]
        return [*rows, *self.failed, self._pooled_row]

    def document(self) -> dict[str, Any]:
        return {"pooled": self.pooled, "recordings": self._rows, "mistakes": self._mistakes}

"""The results as rows, for the terminal, JSON and CSV."""

from collections.abc import Mapping
from typing import Any

from cabinlab.commands.batch import failures
from cabinlab.commands.evaluate.job import Result
from cabinlab.core.jobs import Outcome
from cabinlab.reports.tables import Column, Table, printable
from cabinlab.scoring.clock_alignment import Alignment
from cabinlab.scoring.figures import USUAL_HRV_MS, figures

REPORT_FORMAT_VERSION = 1
_NAME = Column("recording", "Recording")
_RATE = (
    Column("seconds", "Seconds", 0),
    Column("coverage", "Coverage", 2),
    Column("mae_bpm", "MAE", 2),
    Column("rmse_bpm", "RMSE", 2),
    Column("mape_percent", "MAPE %", 2),
    Column("wrong", "Wrong", 3),
    Column("correlation", "r", 3),
    Column("bias_bpm", "Bias", 2),
    Column("lower_limit_bpm", "Lower", 2),
    Column("upper_limit_bpm", "Upper", 2),
)
_BEATS = (
    Column("beat_precision", "Precision", 2),
    Column("beat_recall", "Recall", 2),
    Column("beat_f1", "F1", 2),
    Column("rmssd_coverage", "RMSSD coverage", 2),
    Column("rmssd_mae_ms", "RMSSD MAE", 1, "rmssd_guess_mae_ms"),
    Column("rmssd_held", "Held", 2),
    Column("sdnn_coverage", "SDNN coverage", 2),
    Column("sdnn_mae_ms", "SDNN MAE", 1, "sdnn_guess_mae_ms"),
    Column("sdnn_held", "Held", 2),
)
_CLOCK_WORDS = {
    "shared": "shared with the recording",
    "confirmed": "agrees with the recording's, as the beats confirm",
    "assumed": "taken to start with the recording's",
    "given": "offset {0.offset_s:+.2f} s, as given",
    "lsl": "offset {0.offset_s:+.2f} s and drift {0.drift_ppm:+.0f} ppm, by the file's LSL times",
    "found": "offset {0.offset_s:+.2f} s and drift {0.drift_ppm:+.0f} ppm, found from the beats",
    "approximate": "offset {0.offset_s:+.1f} s, to a beat or two, and drift {0.drift_ppm:+.0f} ppm",
}


def describe_clock(alignment: Alignment) -> str:
    return _CLOCK_WORDS[alignment.how].format(alignment)


def warnings_of(outcome: Outcome[Result]) -> list[str]:
    return [text for text in (*outcome.warnings, outcome.value and outcome.value.warning) if text]


class Summary:
    def __init__(self, outcomes: Mapping[str, Outcome[Result]]) -> None:
        self.outcomes = outcomes
        self.results = {name: o.value for name, o in outcomes.items() if o.value}
        self.failed = failures(outcomes)
        self.pooled = figures([result.comparison for result in self.results.values()])
        self._rows = [
            {
                "recording": name,
                **figures([result.comparison]),
                "reference": result.reference,
                "clock": result.alignment.how,
                "offset_s": round(result.alignment.offset_s, 3),
                "drift_ppm": round(result.alignment.drift_ppm),
                "warnings": " ".join(warnings_of(outcomes[name])),
            }
            for name, result in self.results.items()
        ]
        self._pooled_row = {"recording": "Pooled", **self.pooled}

    def tables(self) -> dict[str, Table]:
        rows = [*self._rows, self._pooled_row] if len(self._rows) > 1 else self._rows
        guess = (
            f"in brackets, the error of always guessing {USUAL_HRV_MS}; held is the share of "
            "values whose error bound held the truth"
        )
        return {
            "Pulse rate, in bpm; lower and upper are the limits of agreement": Table(
                (_NAME, *_RATE), rows
            ),
            f"Beats, and HRV in ms; {guess}": Table((_NAME, *_BEATS), rows),
        }

    def text(self) -> str:
        parts = [f"{title}\n{table.text()}" for title, table in self.tables().items()]
        references = [
            {"recording": name, "kind": result.reference, "clock": describe_clock(result.alignment)}
            for name, result in self.results.items()
        ]
        columns = (_NAME, Column("kind", "Reference"), Column("clock", "Its clock"))
        parts.append(Table(columns, references).text())
        if self.failed:
            parts.append("Not scored: " + printable(", ".join(f["recording"] for f in self.failed)))
        return "\n\n".join(parts)

    def csv_rows(self) -> list[dict[str, Any]]:
        return [*self._rows, *self.failed, self._pooled_row]

    def document(self) -> dict[str, Any]:
        return {
            "format_version": REPORT_FORMAT_VERSION,
            "pooled": self.pooled,
            "recordings": self._rows,
            "failed": self.failed,
        }

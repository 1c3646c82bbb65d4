"""A calibration's figures on people who were left out of it."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cabinlab.commands.calibrate.fitting import TOLERANCES, Sample, fit
from cabinlab.core.agreement import mean
from cabinlab.reports.tables import Column, Table
from cabinpulse.config import PulseConfig
from cabinpulse.core.arrays import Floats
from cabinpulse.messages import rounded
from cabinpulse.pulse.beats.beat_publisher import MIN_BEAT_QUALITY
from cabinpulse.pulse.fitted.calibration import Calibration
from cabinpulse.pulse.variability.hrv import is_bearable

REPORT_FORMAT_VERSION = 1
_FOLDS = 10
_SURE = 0.95
_COLUMNS = (
    Column("folder", "Folder"),
    Column("people", "People", 0),
    Column("coverage", "Coverage", 2),
    Column("mae_bpm", "MAE", 2),
    Column("wrong", "Wrong", 3),
    Column("right_when_sure", f"Right at {_SURE}", 3),
    Column("beat_precision", "Precision", 2),
    Column("beat_recall", "Recall", 2),
    *(
        column
        for name in ("rmssd", "sdnn")
        for column in (
            Column(f"{name}_coverage", f"{name.upper()} coverage", 2),
            Column(f"{name}_mae_ms", "MAE", 1),
            Column(f"{name}_held", "Held", 2),
        )
    ),
)
Judged = Sequence[tuple[Sample, Calibration]]


class Summary:
    def __init__(
        self,
        samples: Sequence[Sample],
        in_use: Calibration,
        config: PulseConfig,
        failed: list[dict[str, str]],
    ) -> None:
        self._config, self._failed = config, failed
        self.calibration = fit(samples, in_use)
        people = sorted({sample.person for sample in samples})
        left_out = []
        for fold in range(min(_FOLDS, len(people))):
            away = set(people[fold::_FOLDS])
            calibration = fit([s for s in samples if s.person not in away], in_use)
            left_out += [(sample, calibration) for sample in samples if sample.person in away]
        self._left_out = self._rows(left_out)
        self._in_use = self._rows([(sample, in_use) for sample in samples])

    def text(self) -> str:
        return "\n\n".join(
            f"{title}\n{Table(_COLUMNS, rows).text()}"
            for title, rows in (
                ("With the calibration in use", self._in_use),
                ("Fitted anew, on people who were left out of the fit", self._left_out),
            )
        )

    def csv_rows(self) -> list[dict[str, Any]]:
        kinds = {"in_use": self._in_use, "left_out": self._left_out}
        return [{"calibration": kind, **row} for kind, rows in kinds.items() for row in rows]

    def document(self) -> dict[str, Any]:
        return {
            "format_version": REPORT_FORMAT_VERSION,
            "in_use": self._in_use,
            "left_out": self._left_out,
            "failed": self._failed,
        }

    def _rows(self, judged: Judged) -> list[dict[str, Any]]:
        groups = sorted({sample.group for sample, _ in judged})
        rows = [self._row(g, [pair for pair in judged if pair[0].group == g]) for g in groups]
        return [*rows, self._row("Pooled", judged)] if len(rows) > 1 else rows

    def _row(self, name: str, judged: Judged) -> dict[str, Any]:
        _, errors, chances, due = _pooled("rate", judged)
        given = errors[chances >= self._config.min_quality]
        figures = {
            "coverage": _share(len(given), due),
            "mae_bpm": mean(given),
            "wrong": mean(given > TOLERANCES["rate"]),
            "right_when_sure": mean(errors[chances >= _SURE] <= TOLERANCES["rate"]),
        }
        _, errors, chances, due = _pooled("beat", judged)
        right = errors[chances >= MIN_BEAT_QUALITY] <= TOLERANCES["beat"]
        figures |= {"beat_precision": mean(right), "beat_recall": _share(int(right.sum()), due)}
        for model in "rmssd", "sdnn":
            values, errors, bounds, due = _pooled(model, judged)
            kept = np.array(
                [is_bearable(*case, self._config) for case in zip(bounds, values, strict=True)],
                bool,
            )
            figures[f"{model}_coverage"] = _share(int(kept.sum()), due)
            figures[f"{model}_mae_ms"] = mean(errors[kept])
            figures[f"{model}_held"] = mean((errors <= bounds)[kept])
        people = len({sample.person for sample, _ in judged})
        return {"folder": name, "people": people} | {k: rounded(v, 3) for k, v in figures.items()}


def _pooled(model: str, judged: Judged) -> tuple[Floats, Floats, Floats, int]:
    """The values, their errors, their chances or bounds, and how many were due."""
    rows: list[Iterable[float]] = []
    due = 0
    for sample, calibration in judged:
        if cases := sample.cases.get(model):
            verdict = calibration.chance if model in TOLERANCES else calibration.error_ms
            verdicts = [verdict(model, tuple(features)) for features in cases.features.tolist()]
            rows += zip(cases.values, cases.errors, verdicts, strict=True)
            due += cases.due
    values, errors, verdicts_column = np.array(rows).reshape(-1, 3).T
    return values, errors, verdicts_column, due


def _share(count: int, due: int) -> float | None:
    return count / due if due else None

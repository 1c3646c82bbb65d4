"""A study's figures, by recording and pooled, as tables and as a document."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from cabinlab.commands.batch import failures
from cabinlab.commands.study.job import Studied
from cabinlab.commands.study.method_rows import MONITOR, Label, Row
from cabinlab.core.agreement import agreement, mean
from cabinlab.core.jobs import Outcome
from cabinlab.methods.measures import CRITERIA, QUANTITIES, SNRS
from cabinlab.methods.rules import Rules
from cabinlab.methods.study_format import STUDY_FORMAT_VERSION
from cabinlab.reports.tables import Column, Table
from cabinlab.scoring.figures import USUAL_HRV_MS, hrv_figures
from cabinpulse.core.arrays import Floats
from cabinpulse.messages import rounded

_COLUMNS = (
    Column("label", "Method"),
    Column("order", "Order", 1),
    Column("coverage", "Coverage", 2),
    Column("mae_bpm", "MAE", 2, "guess_mae_bpm"),
    Column("beside_monitor_mae_bpm", "Beside monitor", 2),
    Column("rmse_bpm", "RMSE", 2),
    Column("sdnn_mae_ms", "SDNN MAE", 0, "sdnn_guess_mae_ms"),
    Column("rmssd_mae_ms", "RMSSD MAE", 0, "rmssd_guess_mae_ms"),
    *(Column(f"{name}_f1", f"F1 {name}", 2) for name in CRITERIA),
)
_TITLES = {
    "blind": "Study A, blind: no choice uses the reference",
    "oracle": "Study A, oracle: region, band and order are chosen WITH the reference",
    "": "Study B: baselines and the network, by region",
}
LEGEND = (
    "Errors are in bpm and ms. In brackets stands the error of a constant guess: these references' "
    f"mean rate, or {USUAL_HRV_MS} ms. 'Beside monitor' is the MAE in the segments where the "
    "monitor has a rate too."
)


class Pooled(NamedTuple):
    """One method's segments. Each array's first axis is the segment."""

    rows: list[Row]
    given: Floats
    true: Floats
    monitor_bpm: Floats

    def figures(self, guess_bpm: float) -> dict[str, float | None]:
        given, true = self.given.T, self.true.T
        known = np.isfinite(given[0])
        values = agreement(given[0], true[0], "bpm")
        values["guess_mae_bpm"] = mean(np.abs(guess_bpm - true[0])[known])
        both = known & np.isfinite(self.monitor_bpm)
        values["beside_monitor_mae_bpm"] = mean(np.abs(given[0] - true[0])[both])
        values |= hrv_figures("sdnn", given[1], true[1]) | hrv_figures("rmssd", given[2], true[2])
        estimates = [estimate for row in self.rows for estimate in row.estimates]
        counts = np.nansum([estimate.counts for estimate in estimates], axis=0)
        for name, (hits, false, missed) in zip(CRITERIA, counts, strict=True):
            wholes = {
                "precision": hits + false,
                "recall": hits + missed,
                "f1": hits + (false + missed) / 2,
            }
            values |= {f"{name}_{key}": hits / n if n else None for key, n in wholes.items()}
        for name, snrs in zip(SNRS, np.transpose([e.snrs_db for e in estimates]), strict=True):
            values[f"{name}_snr_db"] = mean(snrs[np.isfinite(snrs)])
        orders = [row.order for row in self.rows if row.order]
        values["order"] = float(np.median(orders)) if orders else None
        return {"segments": len(known)} | {key: rounded(x, 3) for key, x in values.items()}

    def sweep_mae_bpm(self) -> Floats | None:
        errors = [row.sweep_errors_bpm for row in self.rows if row.sweep_errors_bpm is not None]
        if not errors:
            return None
        return np.asarray(np.ma.masked_invalid(np.hstack(errors)).mean(axis=1).filled(np.nan))


def pool(results: Sequence[Studied]) -> dict[Label, Pooled]:
    parts = defaultdict(list)
    for result in results:
        monitor = [estimate.values[0] for estimate in result.rows[0].estimates]
        for row in result.rows:
            arrays = [e.values for e in row.estimates], [t.values for t in result.truths], monitor
            parts[row.label].append((row, *arrays))
    pooled = {}
    for label, pieces in parts.items():
        rows, *columns = zip(*pieces, strict=True)
        pooled[label] = Pooled(list(rows), *map(np.concatenate, columns))
    return pooled


def _listed(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else round(value, 3) for value in values.tolist()]


def _series(values: Floats) -> dict[str, list[float | None]]:
    return {name: _listed(column) for name, column in zip(QUANTITIES, values.T, strict=True)}


class Summary:
    def __init__(self, outcomes: Mapping[str, Outcome[Studied]], rules: Rules) -> None:
        self._rules = rules
        self.results = {name: o.value for name, o in outcomes.items() if o.value and o.value.truths}
        self.failed = failures(outcomes)
        self.pooled = pool(list(self.results.values()))
        self._guess_bpm = float(self.pooled[MONITOR].true[:, 0].mean())
        self.rows = [self._row(label, pooled) for label, pooled in self.pooled.items()]

    def _row(self, label: Label, pooled: Pooled) -> dict[str, Any]:
        return {"label": str(label), **label._asdict(), **pooled.figures(self._guess_bpm)}

    def tables(self) -> dict[str, Table]:
        monitor, *others = self.rows
        groups = {t: [r for r in others if r["choice"] == c] for c, t in _TITLES.items()}
        groups = {title: rows for title, rows in groups.items() if rows} or {"The monitor": []}
        return {title: Table(_COLUMNS, [monitor, *rows]) for title, rows in groups.items()}

    def text(self) -> str:
        parts = [f"{title}\n{table.text()}" for title, table in self.tables().items()]
        size = f"{self.rows[0]['segments']} segments of {len(self.results)} recording(s)."
        return "\n\n".join([*parts, f"{size} {LEGEND}"])

    def csv_rows(self) -> list[dict[str, Any]]:
        each = [
            {"recording": name, **self._row(label, pooled)}
            for name, result in self.results.items()
            for label, pooled in pool([result]).items()
        ]
        return [*({"recording": "Pooled", **row} for row in self.rows), *each, *self.failed]

    def document(self) -> dict[str, Any]:
        sweeps = {str(label): pooled.sweep_mae_bpm() for label, pooled in self.pooled.items()}
        return {
            "format": "cabinlab study",
            "format_version": STUDY_FORMAT_VERSION,
            "rules": asdict(self._rules),
            "pooled": self.rows,
            "sweep_mae_bpm": {
                k: _listed(errors) for k, errors in sweeps.items() if errors is not None
            },
            "recordings": [self._recording(name, result) for name, result in self.results.items()],
            "failed": self.failed,
        }

    def _recording(self, name: str, result: Studied) -> dict[str, Any]:
        pooled = pool([result])
        return {
            "recording": name,
            "person": result.person,
            "reference": result.played.beats.description,
            "clock": result.played.alignment.how,
            "skipped": result.skipped,
            "start_t": [truth.start_t for truth in result.truths],
            "true": _series(pooled[MONITOR].true),
            "rows": [
                self._row(label, p) | {"given": _series(p.given)} for label, p in pooled.items()
            ],
        }

"""The HTML report of an evaluation."""

from pathlib import Path

import numpy as np

from cabinlab.commands.evaluate.evaluation import Evaluation
from cabinlab.commands.evaluate.event_report import event_headlines, event_sections
from cabinlab.commands.evaluate.job import Result
from cabinlab.commands.evaluate.summary import Summary, describe_clock, warnings_of
from cabinlab.reports.page import Section, write_page
from cabinlab.reports.plots import ACCENT, FAINT, Plot, bland_altman, finish, new_axes
from cabinlab.reports.provenance import Provenance
from cabinlab.reports.tables import Column
from cabinlab.scoring.comparison import WARM_UP_S, Pairs
from cabinlab.scoring.figures import WRONG_BPM, pooled

_HEADLINES = (
    Column("seconds", "Seconds scored", 0),
    Column("coverage", "Pulse coverage", 2),
    Column("mae_bpm", "Pulse MAE, bpm", 2),
    Column("beat_f1", "Beat F1", 2),
    Column("rmssd_coverage", "RMSSD coverage", 2),
    Column("rmssd_mae_ms", "RMSSD MAE, ms (a guess's)", 1, "rmssd_guess_mae_ms"),
)
_METHOD = (
    f"Each second from the {WARM_UP_S}th counts, if the reference is sound for the 10 s before it. "
    "Coverage is the share of those with a value, and errors are of the values given. Wrong is the "
    f"share of rates over {WRONG_BPM} bpm off. A beat matches within 100 ms, after one constant "
    "lag. HRV is compared every 5 s from the 45th. Neighbouring seconds share beats, so they are "
    "not independent samples."
)


def write_report(path: Path, provenance: Provenance, title: str, evaluation: Evaluation) -> None:
    standards, sections, headlines = [], [], []
    if (pulse := evaluation.pulse).results:
        standards.append("a contact sensor")
        sections += _pulse_sections(pulse)
        headlines += [(column.title, column.cell(pulse.pooled)) for column in _HEADLINES]
    if events := evaluation.events:
        standards.append("labelled events")
        sections += event_sections(events)
        headlines += event_headlines(events)
    title = f"cabinpulse against {' and '.join(standards)}: {title}"
    write_page(path, provenance, title, sections, headlines)


def _pulse_sections(summary: Summary) -> list[Section]:
    rate, rmssd, sdnn = (
        pooled([getattr(result.comparison, name) for result in summary.results.values()])
        for name in ("rate", "rmssd", "sdnn")
    )
    plots = [
        *bland_altman(rate.given, rate.true, "bpm", "Pulse rate, Bland-Altman."),
        *_error_against_coverage(rate),
        *bland_altman(rmssd.given, rmssd.true, "ms", "RMSSD, Bland-Altman."),
        *bland_altman(sdnn.given, sdnn.true, "ms", "SDNN, Bland-Altman."),
    ]
    warnings = [f"{row['recording']} was not scored. {row['error']}" for row in summary.failed]
    warnings += [f"{n}: {text}" for n, o in summary.outcomes.items() for text in warnings_of(o)]
    sections = [Section("Agreement", [_METHOD], plots=plots, warnings=warnings)]
    sections += [Section(name, tables=[table]) for name, table in summary.tables().items()]
    return sections + [_recording(name, result) for name, result in summary.results.items()]


def _recording(name: str, result: Result) -> Section:
    states = ", ".join(f"{state.replace('_', ' ')} {n} s" for state, n in result.states.items())
    clock = describe_clock(result.alignment)
    text = f"Reference: {result.reference}. Its clock: {clock}. The monitor's state: {states}."
    plots = [_time_plot(result.comparison.rate, "Pulse rate", "bpm", 1)]
    if np.isfinite(result.comparison.rmssd.given).any():
        plots.append(_time_plot(result.comparison.rmssd, "RMSSD", "ms", 5))
    return Section(name, [text], plots=plots)


def _time_plot(pairs: Pairs, quantity: str, unit: str, step_s: int) -> Plot:
    axes = new_axes("Time, s", unit, wide=True)
    breaks = np.flatnonzero(np.diff(pairs.t) > step_s) + 1
    t, true, given = (np.insert(x, breaks, np.nan) for x in (pairs.t, pairs.true, pairs.given))
    axes.plot(t, true, color=FAINT, linewidth=3, alpha=0.6, label="Reference")
    marker = "." if len(t) < 700 else ""
    axes.plot(t, given, color=ACCENT, linewidth=1.1, marker=marker, ms=3, label="Monitor")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.96), ncols=2, frameon=False)
    return finish(axes, f"{quantity}. A gap in the thin line is a time when the monitor gave none.")


def _error_against_coverage(rate: Pairs) -> list[Plot]:
    errors = np.abs(rate.given - rate.true)
    kept = [np.isfinite(errors) & (rate.quality >= q) for q in np.unique(rate.quality)]
    points = [(mask.mean(), errors[mask].mean()) for mask in kept if mask.any()]
    if not points:
        return []
    axes = new_axes("Coverage", "MAE, bpm")
    axes.plot(*np.transpose(points), "o-", color=ACCENT, ms=3.5)
    axes.set(xlim=(0, 1.02), ylim=(0, 1.15 * max(error for _, error in points) + 0.01))
    return [finish(axes, "Error against coverage, as rates of ever higher quality are kept.")]

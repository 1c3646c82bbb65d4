"""The HTML report of a study."""

from collections.abc import Iterator
from itertools import cycle, product
from pathlib import Path

from cabinlab.commands.study.summary import LEGEND, Summary
from cabinlab.methods.measures import SNRS
from cabinlab.methods.peaks import ENHANCEMENTS
from cabinlab.methods.protocol import CHOICES
from cabinlab.methods.study_format import best_of_each
from cabinlab.reports.page import Section, write_page
from cabinlab.reports.plots import Plot, bland_altman, finish, new_axes
from cabinlab.reports.provenance import Provenance
from cabinlab.reports.tables import Column, Table

_SNR_COLUMNS = (Column("label", "Method"), *(Column(f"{n}_snr_db", n.title(), 1) for n in SNRS))
_SNR_TEXT = (
    "Of the chosen regions, in dB, each against the rest of the spectrum: within 0.1 Hz of the "
    "reference's rate; from 0.7 to 3 Hz; and within 0.1 Hz of the wave's own peak."
)


def write_report(
    path: Path, provenance: Provenance, title: str, summary: Summary, notes: list[str]
) -> None:
    warnings = [f"{row['recording']} was not scored. {row['error']}" for row in summary.failed]
    sections = [Section("How to read this", [LEGEND], warnings=[*warnings, *notes])]
    sections += [Section(name, tables=[table]) for name, table in summary.tables().items()]
    best = best_of_each(summary.rows)
    plots = [
        plot
        for label, p in summary.pooled.items()
        if str(label) in best
        for plot in bland_altman(p.given[:, 0], p.true[:, 0], "bpm", f"{label}.")
    ]
    sections.append(Section("Pulse rate, Bland-Altman: each method's best row", plots=plots))
    if with_snrs := [row for row in summary.rows if row["variant"] == "lp"]:
        sections.append(Section("Sweeps of the enhancement's order", plots=list(_sweeps(summary))))
        sections.append(
            Section("Signal-to-noise ratios", [_SNR_TEXT], [Table(_SNR_COLUMNS, with_snrs)])
        )
    write_page(path, provenance, f"Published methods beside cabinpulse: {title}", sections)


def _sweeps(summary: Summary) -> Iterator[Plot]:
    for (name, enhancement), choice in product(ENHANCEMENTS.items(), CHOICES):
        axes, markers = new_axes("Order", "Rate MAE, bpm"), cycle("os^vDxP*<>")
        for label, pooled in summary.pooled.items():
            errors = pooled.sweep_mae_bpm()
            if (label.variant, label.choice) == (name, choice) and errors is not None:
                words = f"{label.method} {label.regions}"
                axes.plot(enhancement.orders, errors, marker=next(markers), ms=3, lw=1, label=words)
        axes.set_ylim(0, 1.6 * axes.get_ylim()[1])
        axes.legend(fontsize=6, ncols=3, loc="upper center", frameon=False)
        yield finish(axes, f"Enhancement {name}, {choice} choice of region.")

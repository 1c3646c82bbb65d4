"""The page of a study: each measure by condition, with each participant's line."""

from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from statistics import fmean

from cabinlab.commands.table.conditions import MEASURES, Comparison
from cabinlab.commands.table.seconds import MIN_SHARE
from cabinlab.commands.table.summary import Summary
from cabinlab.core.differences import METHOD, ByPerson
from cabinlab.reports.page import Section, write_page
from cabinlab.reports.plots import ACCENT, FAINT, Plot, finish, new_axes
from cabinlab.reports.provenance import Provenance
from cabinlab.reports.tables import Column, Table, difference_columns, printable

_MAX_SEGMENTS, _MAX_CONDITIONS, _MAX_LABEL_CHARS = 6, 12, 18
_FIGURES = (
    "Each figure is of the beats, closures and glances inside its segment, and is left out if "
    f"under {MIN_SHARE:.0%} of the segment was measured. Each condition is tested against the "
    f"plan's first. The plots show the first {_MAX_SEGMENTS} segments and {_MAX_CONDITIONS} "
    "conditions."
)


def write_study(summary: Summary, title: str, path: Path, provenance: Provenance) -> None:
    warnings = [f"{row['recording']}: {row['error']}" for row in summary.failed]
    measured = [comparison.measure for comparison in summary.comparisons]
    absent = "; ".join(name for measure, name in MEASURES.items() if measure not in measured)
    texts = [_FIGURES, METHOD, *[f"No segment gave these: {absent}."] * bool(absent)]
    sections = [
        Section("How to read this", texts, warnings=list(dict.fromkeys(warnings))),
        *map(_section, summary.comparisons),
        Section(
            "The rows; in brackets, the error bound",
            tables=[summary.table(Column("notes", "Notes"))],
        ),
    ]
    write_page(path, provenance, f"A study by condition: {title}", sections)


def _section(comparison: Comparison) -> Section:
    title, tests = MEASURES[comparison.measure], comparison.tests
    segment = [Column("segment", "Segment")] * any(test["segment"] for test in tests)
    names = *segment, Column("first", "First"), Column("second", "Second")
    table = Table((*names, *difference_columns("First's mean", "Second's mean")), tests)
    drawn = ((name, own) for name, own in comparison.means.items() if any(own.values()))
    plots = [
        _plot(title, name, list(own.items())[:_MAX_CONDITIONS])
        for name, own in islice(drawn, _MAX_SEGMENTS)
    ]
    return Section(title, tables=[table] * bool(tests), plots=plots)


def _plot(title: str, segment: str, conditions: Sequence[tuple[str, ByPerson]]) -> Plot:
    axes, places = new_axes("", title), range(len(conditions))
    for person in dict.fromkeys(person for _, people in conditions for person in people):
        values = [people.get(person, float("nan")) for _, people in conditions]
        axes.plot(places, values, "o-", color=FAINT, linewidth=0.9, ms=3)
    means = [fmean(people.values()) if people else float("nan") for _, people in conditions]
    axes.plot(places, means, "s", color=ACCENT, ms=7)
    labels = [printable(name)[:_MAX_LABEL_CHARS] or "all" for name, _ in conditions]
    is_crowded = len(labels) * max(map(len, labels)) > 45
    # Without `parse_math`, a name between dollar signs would be set as a formula.
    axes.set_xticks(places, labels, parse_math=False, rotation=40 * is_crowded)
    axes.set_xlim(-0.4, len(conditions) - 0.6)
    axes.set_ylim(bottom=max(axes.get_ylim()[0], -0.05 * axes.get_ylim()[1]))  # none is negative
    axes.figure.subplots_adjust(left=0.17, bottom=0.36 if is_crowded else None)
    where = f"Segment {printable(segment)}. " * bool(segment)
    return finish(axes, f"{where}Each line is a participant, and each square the mean.")

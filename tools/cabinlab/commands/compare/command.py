"""Compares two studies, and writes what was asked for."""

from argparse import Namespace
from itertools import product
from pathlib import Path
from typing import Any

from cabinlab.commands.compare.condition import Condition
from cabinlab.core.differences import METHOD, difference
from cabinlab.methods.measures import QUANTITIES
from cabinlab.reports.outputs import Outputs
from cabinlab.reports.page import Section, write_page
from cabinlab.reports.plots import bland_altman
from cabinlab.reports.provenance import Provenance
from cabinlab.reports.tables import Column, Table, difference_columns, printable

_FORMAT_VERSION = 1
_NAMES = ("Pulse rate", "SDNN", "RMSSD")
_UNITS = ("bpm", "ms", "ms")


def compare_command(options: Namespace) -> None:
    outputs = Outputs(options, [options.first, options.second])
    comparison = Comparison(Condition(options.first), Condition(options.second), options.unpaired)
    outputs.write(comparison, comparison.write_report)


class Comparison:
    def __init__(self, first: Condition, second: Condition, unpaired: bool) -> None:
        self._conditions = first, second
        self._labels = [label for label in first.labels if label in second.labels]
        self._rows = []
        for (index, quantity), label in product(enumerate(QUANTITIES), self._labels):
            one, other = (condition.by_person(label, index) for condition in self._conditions)
            found = difference(one, other, may_pair=not unpaired)
            self._rows.append({"quantity": quantity, "label": label, **found})

    def _tables(self) -> dict[str, Table]:
        first, second = (printable(condition.name) for condition in self._conditions)
        columns = Column("label", "Method"), *difference_columns(first, second)
        return {
            f"{name}, {unit}": Table(columns, [r for r in self._rows if r["quantity"] == quantity])
            for name, unit, quantity in zip(_NAMES, _UNITS, QUANTITIES, strict=True)
        }

    def text(self) -> str:
        return "\n\n".join(
            [*(f"{k}\n{table.text()}" for k, table in self._tables().items()), METHOD]
        )

    def document(self) -> dict[str, Any]:
        names = [condition.name for condition in self._conditions]
        return {"format_version": _FORMAT_VERSION, "conditions": names, "rows": self._rows}

    def csv_rows(self) -> list[dict[str, Any]]:
        return self._rows

    def write_report(self, path: Path, provenance: Provenance) -> None:
        first, second = self._conditions
        sections = [Section("How to read this", [METHOD])]
        sections += [Section(title, tables=[table]) for title, table in self._tables().items()]
        labels = [label for label in first.plotted if label in self._labels]
        for index, (name, unit) in enumerate(zip(_NAMES, _UNITS, strict=True)):
            plots = [
                plot
                for label, c in product(labels, self._conditions)
                for plot in bland_altman(*c.by_segment(label, index), unit, f"{label}, {c.name}.")
            ]
            sections.append(Section(f"{name}, Bland-Altman: each method's best row", plots=plots))
        write_page(path, provenance, f"{first.name} against {second.name}", sections)

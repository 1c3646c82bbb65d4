"""A report as one HTML file that needs nothing else."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment, PackageLoader

from cabinlab.reports.plots import Plot
from cabinlab.reports.provenance import Provenance
from cabinlab.reports.tables import Table, printable, write_text


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    tables: Sequence[Table] = ()
    plots: Sequence[Plot] = ()
    warnings: Sequence[str] = ()


def write_page(
    path: Path,
    provenance: Provenance,
    title: str,
    sections: Sequence[Section],
    headlines: Sequence[tuple[str, str]] = (),
) -> None:
    templates = Environment(loader=PackageLoader("cabinlab.reports", "."), autoescape=True)
    page = templates.get_template("page.html").render(
        title=title,
        sections=sections,
        headlines=headlines,
        provenance=provenance,
        printable=printable,
    )
    write_text(path, page)

"""A report as one HTML file that needs nothing else."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from jinja2 import Environment, PackageLoader

from cabinlab.reports.plots import Plot
from cabinlab.reports.tables import Table, write_text


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    tables: Sequence[Table] = ()
    plots: Sequence[Plot] = ()
    warnings: Sequence[str] = ()


def write_page(
    path: Path, title: str, sections: Sequence[Section], headlines: Sequence[tuple[str, str]] = ()
) -> None:
    templates = Environment(loader=PackageLoader("cabinlab.reports", "."), autoescape=True)
    page = templates.get_template("page.html").render(
        title=title, sections=sections, headlines=headlines, version=version("cabinpulse")
    )
    write_text(path, page)

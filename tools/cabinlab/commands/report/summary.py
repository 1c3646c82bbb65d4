"""Everything that is reported, and its forms for the terminal, JSON and CSV."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from cabinlab.commands.report.advice import Advice, advice_for
from cabinlab.commands.report.figures import figures_of
from cabinlab.commands.report.headlines import Headline, headlines_of
from cabinlab.drives.coverage import Coverage, coverage_of
from cabinlab.drives.drive import Drive
from cabinlab.drives.episodes import Episode, episodes_of, glance_row, whole_episodes
from cabinlab.reports.quantities import percent, span
from cabinlab.reports.tables import Column, Row, Table, printable
from cabinpulse import payloads

_FORMAT_VERSION = 1
_COLUMNS = (
    Column("title", ""),
    Column("value", "value"),
    Column("measured", "measured"),
    Column("detail", ""),
)


@dataclass(frozen=True)
class DriveReport:
    drive: Drive
    coverage: dict[str, Coverage]
    episodes: list[Episode]
    figures: dict[str, Any]
    advice: list[Advice]
    glances: list[payloads.Episode]

    @classmethod
    def of(cls, drive: Drive) -> "DriveReport":
        coverage, episodes = coverage_of(drive), episodes_of(drive)
        figures = figures_of(drive, coverage, episodes, slice(0, drive.length_s))
        glances = whole_episodes(drive, episodes, "glance") if coverage["head"].share else None
        figures["glances"] = None if glances is None else len(glances)
        return cls(drive, coverage, episodes, figures, advice_for(drive, coverage), glances or [])

    @property
    def title(self) -> str:
        return f"{self.drive.device}, run {self.drive.number}"

    @property
    def headlines(self) -> list[Headline]:
        return headlines_of(self.figures, self.coverage)

    def row(self) -> dict[str, Any]:
        return {"device": self.drive.device, "run": self.drive.number, **self.figures}

    def document(self) -> dict[str, Any]:
        return self.row() | {
            "lost_s": {name: measure.lost_s for name, measure in self.coverage.items()},
            "advice": list(map(asdict, self.advice)),
            "episodes": list(map(asdict, self.episodes)),
            "single_glances": list(map(glance_row, self.glances)),
        }

    def text(self) -> str:
        rows = [line._asdict() | {"measured": percent(line.share)} for line in self.headlines]
        lines = [f"{self.title}: {span(self.drive.length_s)}", Table(_COLUMNS, rows).text()]
        lines += [f"{a.title}, for {span(a.lost_s)}. {a.remedy}" for a in self.advice[:1]]
        return "\n".join(lines)


@dataclass(frozen=True)
class Summary:
    name: str  # the input's
    kind: str
    notes: list[str]
    reports: list[DriveReport]
    page: Path

    def text(self) -> str:
        wrote = f"Wrote {printable(str(self.page))}"
        return "\n\n".join([*(report.text() for report in self.reports), wrote])

    def document(self) -> dict[str, Any]:
        drives = [report.document() for report in self.reports]
        header = {"format": "cabinlab report", "format_version": _FORMAT_VERSION}
        return header | {"input": self.name, "notes": self.notes, "drives": drives}

    def csv_rows(self) -> list[Row]:
        return [report.row() for report in self.reports]

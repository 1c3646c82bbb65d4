"""One recording, from its file to its rows."""

import logging
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from cabinlab.commands.table.eyes import Eyes
from cabinlab.commands.table.heart import Heart
from cabinlab.commands.table.plan import Planned, PlanRow
from cabinlab.commands.table.seconds import Figures, rows_of
from cabinlab.commands.table.segments import Segment, is_only_named, segments_of
from cabinlab.commands.table.xdf_markers import xdf_markers
from cabinlab.core.jobs import Progress
from cabinlab.drives.coverage import coverage_of
from cabinlab.drives.drive import Drive
from cabinlab.drives.episodes import glance_row
from cabinlab.drives.jsonl_file import is_jsonl, read_jsonl
from cabinlab.drives.recording import play
from cabinlab.references.formats import listed
from cabinlab.reports.labels import REASONS, say
from cabinpulse.app.stop_signal import StopSignal
from cabinpulse.config import Config
from cabinpulse.core.clock import utc_text
from cabinpulse.errors import InputError
from cabinpulse.payloads import Marker
from cabinpulse.pulse.variability.hrv import MIN_WINDOW_S
from cabinpulse.sources import open_source

log = logging.getLogger(__name__)

# A figure that stands for each measure, whose loss the notes explain.
_MAIN = {
    "pulse": "pr_bpm",
    "rmssd": "rmssd_ms",
    "sdnn": "sdnn_ms",
    "eyes": "closures",
    "attention": "on_road_percent",
}


@dataclass(frozen=True)
class Measured:
    plan: PlanRow
    segment: Segment | None = None
    start_utc: str | None = None
    figures: Figures = field(default_factory=dict)
    glances: list[dict[str, Any]] = field(default_factory=list)
    notes: str = ""
    error: str | None = None
    basis: str = "plan"  # or, for a segment that the plan only names, marker or whole


def measure(
    config: Config, fps: float | None, planned: Planned, progress: Progress
) -> list[Measured]:
    if not planned.path.exists():
        raise InputError(f"{planned.name} does not exist. Give its path from the plan's folder.")
    if is_jsonl(planned.path):
        if fps or config != Config():
            log.warning("It holds finished values, which --config, --set and --fps cannot change.")
        contents = read_jsonl(planned.path, progress)
    else:
        with closing(open_source(str(planned.path), config.camera, fps)) as source:
            contents = play(planned.path, source, config, progress, StopSignal())
    drives, measurer, rows = contents.drives(None, None), cache(_Measurer), []
    for note in contents.notes:
        log.warning("%s", note)
    for row in planned.rows:
        try:
            rows += measurer(_chosen(drives, row)).rows(row, _is_alone(row, planned))
        except (ValueError, InputError) as error:
            rows.append(Measured(row, error=str(error)))
    return rows


def _is_alone(row: PlanRow, planned: Planned) -> bool:
    def run_of(plan_row: PlanRow) -> list[str | None]:
        return [plan_row.cells.get(name) for name in ("device", "run")]

    return sum(run_of(other) == run_of(row) for other in planned.rows) == 1


def _chosen(drives: list[Drive], row: PlanRow) -> Drive:
    device, run = row.cells.get("device"), row.cells.get("run", "").removesuffix(".0")
    chosen = [d for d in drives if device in (d.device, "", None) and run in (str(d.number), "")]
    if len(chosen) != 1:
        held = listed([f"{drive.device} {drive.number}" for drive in drives])
        raise ValueError(f"It holds these runs: {held}. Name one in the columns device and run.")
    return chosen[0]


class _Measurer:
    def __init__(self, drive: Drive) -> None:
        self._drive, self._coverage = drive, coverage_of(drive)
        self._heart, self._eyes = Heart(drive), Eyes(drive, self._coverage)
        self._xdf_markers = cache(lambda path, first_frame: xdf_markers(path, drive, first_frame))
        last_t = max([drive.start_s + drive.length_s, *(event.t for event in drive.events)])
        self._whole = Segment("", drive.start_s, last_t)

    def rows(self, row: PlanRow, is_alone: bool) -> list[Measured]:
        markers = self._drive.all_of(Marker)
        if row.marker_file:  # it may well hold the same ones
            markers = self._xdf_markers(row.marker_file, row.cells.get("first_frame_marker", ""))
        rows, basis = [], ("marker" if markers else "whole") if is_only_named(row) else "plan"
        for segment in segments_of(row, markers, self._whole, is_alone):
            figures = self._heart.figures(segment) | self._eyes.figures(segment)
            glances = list(map(glance_row, self._eyes.glances(segment)))
            notes, utc = " ".join(self._notes(segment, figures)), self._utc(segment.start_t)
            rows.append(Measured(row, segment, utc, figures, glances, notes, None, basis))
        return rows or [Measured(row, error="No marker lies within it. Give start_s and end_s.")]

    def _utc(self, t: float) -> str | None:
        """By the nearest second's, since a clock may be set during a drive."""
        if not len(rows := np.flatnonzero(self._drive.known("time"))):
            return None
        row = rows[np.abs(rows + self._drive.first_s - t).argmin()]
        return utc_text(self._drive.columns["time"][row] + t - row - self._drive.first_s)

    def _notes(self, segment: Segment, figures: Figures) -> Iterator[str]:
        drive, rows = self._drive, rows_of(self._drive, segment)
        if segment.end_t > self._whole.end_t + 1 or segment.start_t < self._whole.start_t - 1:
            yield f"The recording lasts from {self._whole.start_t} to {self._whole.end_t:.0f} s."
        if any(e.kind == "driver_changed" and segment.holds(e.start_t) for e in drive.events):
            yield "The driver changes."
        if held_s := int((drive.columns["events_held"][rows] == 1).sum()):
            yield f"The eyes do not count for {held_s} s under vehicle.min_speed_kmh."
        if self._eyes.lacks_episodes or drive.lacks_events:
            yield "The file lacks the topic episode or event: give the drive's trace."
        if is_short := segment.length_s < MIN_WINDOW_S:
            yield f"HRV needs {MIN_WINDOW_S} s."
        for name, figure in _MAIN.items():
            measure = self._coverage[name]
            lost_s = {reason: seconds[rows].sum() for reason, seconds in measure.lost.items()}
            is_told = is_short and name in ("rmssd", "sdnn")
            if figures[figure] is None and not is_told and rows.stop > rows.start:
                reason = max(lost_s, key=lost_s.__getitem__) if any(lost_s.values()) else None
                yield f"{measure.title}: {say(REASONS, reason or 'too_little_inside').lower()}."

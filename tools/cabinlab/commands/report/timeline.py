"""What the page's script draws: each second of a drive, as compact JSON."""

import math
from typing import Any

import numpy as np

from cabinlab.commands.report.summary import DriveReport
from cabinlab.drives.coverage import Coverage
from cabinlab.reports.labels import (
    EVENTS,
    FLAGS,
    HEAD_ONLY,
    JUDGED_LEVELS,
    LEVELS,
    NO_MESSAGE,
    NOT_SENT,
    REASONS,
    say,
)
from cabinlab.reports.quantities import at_least
from cabinpulse.core.arrays import Floats

_SERIES = (
    "rmssd_ms",
    "rmssd_error_ms",
    "sdnn_ms",
    "sdnn_error_ms",
    "score",
    "perclos_percent",
    "away_in_30_s",
    "eyes_on_road",
)
# Each reason has a colour of its own. Those with one remedy are of one hue.
REASON_COLOURS = {
    "no_face": "#e3a2c8",
    "hidden": "#b0307f",
    "two_faces": "#6b1d52",
    "cut_off": "#f06fa0",
    "face_too_small": "#b79ce8",
    "too_small": "#8557c9",
    "too_narrow": "#dccdf5",
    "too_dark": "#8a7500",
    "too_bright": "#f2d43d",
    "no_colour": "#c2b86a",
    "motion": "#ee9f78",
    "turned": "#c85a17",
    HEAD_ONLY: "#f7d2b0",
    "weak_signal": "#86b6e2",
    "noisy_beats": "#3f6fc4",
    "irregular_rhythm": "#1f2f7a",
    "warming_up": "#b5dfa0",
    "too_few_beats": "#5fae6b",
    "no_pulse": "#9fe0dc",
    "no_camera": "#5c3a2e",
    "low_frame_rate": "#a1786a",
    "shed": "#d4443c",
    "frozen": "#3cc4f0",
    NO_MESSAGE: "#1d2733",
    NOT_SENT: "#66727f",
    "not_measured": "#7d9c8f",
}


def reason_tone(reason: str) -> str:
    return reason if reason in REASON_COLOURS else "other"


def timeline_of(report: DriveReport) -> dict[str, Any]:
    drive = report.drive
    series = {name: drive.columns[name] for name in _SERIES}
    seen = {name: measure.known for name, measure in report.coverage.items()}
    series["pr_bpm"] = np.where(seen["pulse"], drive.columns["pr_bpm"], np.nan)
    series["score"] = np.where(seen["fatigue"], series["score"], np.nan)
    on_road = series["eyes_on_road"]
    series["eyes_on_road"] = np.where(seen["attention"], on_road, np.nan)
    series["on_road"] = np.where(seen["attention"] | seen["head"], on_road, np.nan)
    series["level"] = np.full(drive.length_s, np.nan)
    levels = [*(code for code in drive.by_code("level") if code not in LEVELS), *JUDGED_LEVELS]
    for step, level in enumerate(levels):
        series["level"][drive.has("level", level)] = step
    series["flags"] = drive.columns["flags"]
    flag_words = {
        int(index): [say(FLAGS, flag) for flag in drive.codes[int(index)].split(",")]
        for index in np.unique(series["flags"][drive.known("flags")])
    }
    return {
        "startS": drive.start_s,
        "lengthS": drive.length_s,
        "series": {name: _compact(values) for name, values in series.items()},
        "levels": [
            {"text": say(LEVELS, code), "tone": code if code in LEVELS else "other"}
            for code in levels
        ],
        "flags": flag_words,
        "gaps": {name: _gaps(measure) for name, measure in report.coverage.items()},
        "hasEvents": bool(report.episodes) or report.figures["yawns"] is not None,
        "hasClosures": report.figures["closures"] is not None,
        "episodes": [
            {
                "t": episode.start_t,
                "lengthS": round(episode.least_s, 1),
                "kind": episode.kind if episode.kind in EVENTS else "other",
                "text": episode.name
                + ("" if episode.kind == "driver_changed" else f", ≥ {at_least(episode.least_s)}"),
            }
            for episode in report.episodes
        ],
    }


def _compact(values: Floats) -> list[float | None]:
    rounded = values.round(1).tolist()
    return [None if math.isnan(v) else int(v) if v.is_integer() else v for v in rounded]


def _gaps(measure: Coverage) -> list[dict[str, Any]]:
    """For each reason, the rows at which it starts and stops, in turn."""
    return [
        {
            "text": say(REASONS, reason),
            "tone": reason_tone(reason),
            "edges": np.flatnonzero(np.diff(seconds, prepend=False, append=False)).tolist(),
        }
        for reason, seconds in measure.lost.items()
    ]

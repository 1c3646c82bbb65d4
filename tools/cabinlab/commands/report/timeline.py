"""What the page's script draws: each second of a drive, as compact JSON."""

import math
from typing import Any

import numpy as np

from cabinlab.commands.report.coverage import Coverage
from cabinlab.commands.report.quantities import at_least
from cabinlab.commands.report.summary import DriveReport
from cabinlab.reports.labels import EVENTS, FLAGS, JUDGED_LEVELS, LEVELS, NO_MESSAGE, REASONS, say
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
# Reasons with one remedy share a colour. The dark one is for seconds with no message.
_REASON_GROUPS = {
    "face": (
        "no_face",
        "face_too_small",
        "too_small",
        "hidden",
        "too_narrow",
        "cut_off",
        "two_faces",
    ),
    "light": ("too_dark", "too_bright", "no_colour"),
    "movement": ("motion", "turned"),
    "signal": ("weak_signal", "noisy_beats", "irregular_rhythm"),
    "camera": ("no_camera", "low_frame_rate", "shed", "frozen"),
    "silence": (NO_MESSAGE,),
}


def reason_group(reason: str) -> str:
    return next((group for group, own in _REASON_GROUPS.items() if reason in own), "other")


def timeline_of(report: DriveReport) -> dict[str, Any]:
    drive = report.drive
    series = {name: drive.columns[name] for name in _SERIES}
    series["pr_bpm"] = np.where(report.coverage["pulse"].known, drive.columns["pr_bpm"], np.nan)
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
            "group": reason_group(reason),
            "edges": np.flatnonzero(np.diff(seconds, prepend=False, append=False)).tolist(),
        }
        for reason, seconds in measure.lost.items()
    ]

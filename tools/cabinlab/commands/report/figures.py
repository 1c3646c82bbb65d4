"""The figures of a drive, or of a part of it. What was never known is None, and not zero."""

import math
from datetime import datetime, timezone
from typing import Any

import numpy as np

from cabinlab.drives.coverage import Coverage, by_head_alone
from cabinlab.drives.drive import Drive
from cabinlab.drives.episodes import Episode
from cabinlab.reports.labels import JUDGED_LEVELS
from cabinpulse.core.arrays import Floats

_PERIODS_S, _MAX_PERIODS = (60, 300, 600, 1800, 3600, 7200), 12
_MEDIANS = (
    "rmssd_ms",
    "rmssd_error_ms",
    "sdnn_ms",
    "sdnn_error_ms",
    "breaths_per_min",
    "blinks_per_min",
)
_CLOCKS_AGREE_S = 2.0


def figures_of(
    drive: Drive, coverage: dict[str, Coverage], episodes: list[Episode], rows: slice
) -> dict[str, Any]:
    """`rows` picks seconds of the drive, and `episodes` are those that began in them."""
    column = {name: values[rows] for name, values in drive.columns.items()}
    known = {name: measure.known[rows] for name, measure in coverage.items()}
    pulse, on_road = column["pr_bpm"][known["pulse"]], column["eyes_on_road"][known["attention"]]
    head = column["eyes_on_road"][by_head_alone(coverage)[rows]]
    column["blinks_per_min"] = column["blinks_per_min"][known["eyes"]]
    levels = {level: drive.has("level", level)[rows] for level in JUDGED_LEVELS}
    levels_s = {level: int((own & known["fatigue"]).sum()) for level, own in levels.items()}
    worst = next((level for level in reversed(levels) if levels[level].any()), None)
    held = column["events_held"] == 1
    watched = ~held & (not drive.lacks_events)
    saw_eyes = bool((known["eyes"] & watched).any())
    saw_head = saw_eyes or bool((~np.isnan(column["yaw_deg"]) & watched).any())
    closures_s = [episode.least_s for episode in episodes if episode.is_closure]

    def count(kind: str) -> int | None:
        return sum(episode.kind == kind for episode in episodes) or (0 if saw_head else None)

    return {
        "start_s": drive.start_s + rows.start,
        "length_s": len(watched),
        **{f"{name}_coverage": float(seconds.mean()) for name, seconds in known.items()},
        "pr_bpm": _percentile(pulse, 50),
        "pr_low_bpm": _percentile(pulse, 5),
        "pr_high_bpm": _percentile(pulse, 95),
        **{name: _percentile(column[name], 50) for name in _MEDIANS},
        "worst_level": worst,
        **{f"{level}_s": s if worst else None for level, s in levels_s.items()},
        "max_perclos_percent": _percentile(column["perclos_percent"], 100),
        "on_road_share": float(on_road.mean()) if len(on_road) else None,
        "head_on_road_share": float(head.mean()) if len(head) else None,
        "head_alone_coverage": len(head) / len(watched),
        "closures": len(closures_s) or (0 if saw_eyes else None),
        "longest_closure_s": round(max(closures_s), 3) if closures_s else None,
        "head_drops": count("head_drop"),
        "yawns": count("yawn"),
        "looks_away": count("looking_away"),
        "driver_changes": sum(episode.kind == "driver_changed" for episode in episodes),
        "events_held_s": int(held.sum()),
    }


def periods_of(
    drive: Drive, coverage: dict[str, Coverage], episodes: list[Episode]
) -> list[dict[str, Any]]:
    """The same figures for each minute or hour, say; none for a short drive."""
    step_s = next(s for s in _PERIODS_S if drive.length_s <= _MAX_PERIODS * s)
    if drive.length_s <= 2 * step_s:
        return []
    begun: list[list[Episode]] = [[] for _ in range(math.ceil(drive.length_s / step_s))]
    for episode in episodes:
        index = int((episode.start_t - drive.start_s) // step_s)
        begun[min(max(index, 0), len(begun) - 1)].append(episode)
    return [
        figures_of(drive, coverage, own, slice(index * step_s, (index + 1) * step_s))
        for index, own in enumerate(begun)
    ]


def began_at(drive: Drive) -> str | None:
    """The wall clock at t = 0, if it kept pace with t."""
    origins_s = drive.columns["time"] - (np.arange(drive.length_s) + drive.first_s)
    if len(origins_s := origins_s[~np.isnan(origins_s)]) < 30:
        return None
    low_s, middle_s, high_s = np.percentile(origins_s, (25, 50, 75))
    if high_s - low_s > _CLOCKS_AGREE_S + 1e-3 * drive.length_s:
        return None
    return f"{datetime.fromtimestamp(middle_s, timezone.utc):%Y-%m-%d %H:%M:%S} UTC"


def _percentile(values: Floats, rank: float) -> float | None:
    known = values[~np.isnan(values)]
    return round(float(np.percentile(known, rank)), 1) if len(known) else None

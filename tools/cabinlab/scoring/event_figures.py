"""The counts of events as the cells of a table."""

from collections.abc import Mapping
from typing import Any


def figure_cells(counts: Mapping[str, Any]) -> dict[str, str]:
    """By the column's title."""

    def share(part: str, whole: str) -> str:
        return f"{counts[part]} of {counts[whole]}" if counts[whole] else "-"

    return {
        "Closures": share("closures_found", "closures"),
        "Yawns": share("yawns_found", "yawns"),
        "Looks away": share("looks_away_found", "looks_away"),
        "False alarms": str(counts["false_alarms"]),
        "Blinks": share("blinks_found", "blinks"),
        "Blinks sent": str(counts["blinks_sent"] or (0 if counts["blinks"] else "-")),
        "Visible, s": share("visible_known_s", "visible_s"),
        "Hidden, s": share("hidden_known_s", "hidden_s"),
        "Racing, s": str(counts["racing_pulse_s"]),
    }

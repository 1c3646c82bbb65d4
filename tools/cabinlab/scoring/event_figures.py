"""The counts of events as the cells of a table, and the rate of false alarms."""

from collections.abc import Mapping
from typing import Any

from scipy.stats import chi2

_CONFIDENCE = 0.95


def false_alarm_rates(count: int, length_s: float) -> dict[str, float | None]:
    """For each hour, with the exact Poisson interval (Garwood 1936)."""
    tail = (1 - _CONFIDENCE) / 2
    least = chi2.ppf(tail, 2 * count) / 2 if count else 0.0
    counts = {"": count, "_low": least, "_high": chi2.ppf(1 - tail, 2 * count + 2) / 2}
    return {
        f"false_alarms_per_h{ending}": round(float(3600 * n / length_s), 2) if length_s else None
        for ending, n in counts.items()
    }


def false_alarm_text(count: int, length_s: float) -> str:
    if not length_s:
        return "No time was observed, so there is no rate of false alarms."
    rate, low, high = false_alarm_rates(count, length_s).values()
    return (
        f"False alarms: {count} in {length_s / 60:.1f} minutes, which is {rate:.1f} an hour "
        f"({_CONFIDENCE:.0%} confidence interval: {low:.1f} to {high:.1f})."
    )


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

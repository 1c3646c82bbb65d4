"""A drive's main figures in words, for the top of the page and for the terminal."""

from typing import Any, NamedTuple

from cabinlab.drives.coverage import Coverage
from cabinlab.reports.labels import LEVELS, NOT_GIVEN, REASONS, say
from cabinlab.reports.quantities import at_least, counted, percent, span

_MIN_HEAD_SHARE = 0.05


class Headline(NamedTuple):
    title: str
    value: str | None  # None if it was never measured
    detail: str
    share: float  # of the drive in which it was measured
    level: str | None = None  # the fatigue level whose colour it takes


def headlines_of(figures: dict[str, Any], coverage: dict[str, Coverage]) -> list[Headline]:
    told = [
        ("Pulse", "pulse", _pulse(figures)),
        ("RMSSD", "rmssd", _hrv(figures["rmssd_ms"], figures["rmssd_error_ms"])),
        ("SDNN", "sdnn", _hrv(figures["sdnn_ms"], figures["sdnn_error_ms"])),
        ("Worst fatigue", "fatigue", _fatigue(figures)),
        ("Long eye closures", "eyes", _closures(figures)),
        ("Eyes on the road", "attention", _attention(figures)),
    ]
    headlines = []
    for title, key, words in told:
        measure = coverage[key]
        value, detail = words or (None, _why_not(measure, figures))
        level = figures["worst_level"] if key == "fatigue" else None
        headlines.append(Headline(title, value, detail, measure.share, level))
    if (share := figures["head_alone_coverage"]) >= _MIN_HEAD_SHARE:
        detail = "Where the eyes did not show the gaze"
        towards = percent(figures["head_on_road_share"])
        headlines.append(Headline("Head towards the road", towards, detail, share))
    return headlines


def _why_not(measure: Coverage, figures: dict[str, Any]) -> str:
    if measure.known.any():  # the eyes were read, but no event could come
        parked = figures["events_held_s"]
        return "The vehicle was under the set speed" if parked else "No events in this file"
    return say(REASONS, next(iter(measure.lost), NOT_GIVEN))


def _pulse(figures: dict[str, Any]) -> tuple[str, str] | None:
    median, low, high = (figures[f"pr_{part}bpm"] for part in ("", "low_", "high_"))
    if median is None:
        return None
    return f"{median:.0f} bpm", f"Median; mostly {low:.0f} to {high:.0f}"


def _hrv(value_ms: float | None, error_ms: float | None) -> tuple[str, str] | None:
    if value_ms is None:
        return None
    error = "no error given" if error_ms is None else f"usual error ±{error_ms:.0f}"
    return f"{value_ms:.0f} ms", f"Median; {error}"


def _fatigue(figures: dict[str, Any]) -> tuple[str, str] | None:
    if (level := figures["worst_level"]) is None:
        return None
    signs = {"head drop": figures["head_drops"], "yawn": figures["yawns"]}
    seen = ", ".join(counted(count, name) for name, count in signs.items() if count)
    held = f"{span(figures[f'{level}_s'])} at this level"
    return LEVELS[level], f"{held}; {seen}" if seen else held


def _closures(figures: dict[str, Any]) -> tuple[str, str] | None:
    if (count := figures["closures"]) is None:
        return None
    if not count:
        return "0", "While the eyes were read"
    return f"{count:,}", f"Longest at least {at_least(figures['longest_closure_s'])}"


def _attention(figures: dict[str, Any]) -> tuple[str, str] | None:
    if (share := figures["on_road_share"]) is None:
        return None
    count = figures["looks_away"]
    return percent(share), "" if count is None else counted(count, "look-away event")

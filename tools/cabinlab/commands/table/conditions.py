"""Each measure by condition: a mean for each participant, and tests against the first."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PureWindowsPath
from statistics import fmean
from typing import Any

from cabinlab.core.differences import ByPerson, difference
from cabinlab.reports.tables import Row

MEASURES = {
    "pr_bpm": "Pulse rate, bpm",
    "rmssd_ms": "RMSSD, ms",
    "sdnn_ms": "SDNN, ms",
    "lf_hf": "LF/HF",
    "breaths_per_min": "Breaths a minute",
    "perclos_percent": "PERCLOS, %",
    "blinks_per_min": "Blinks a minute",
    "closures_per_min": "Long closures a minute",
    "yawns_per_min": "Yawns a minute",
    "glances_per_min": "Glances a minute",
    "mean_glance_s": "Mean glance, s",
    "longest_glance_s": "Longest glance, s",
    "on_road_percent": "Eyes on the road, %",
    "head_on_road_percent": "Head towards the road, %",
}


@dataclass(frozen=True)
class Comparison:
    measure: str
    means: dict[str, dict[str, ByPerson]]  # by segment and condition
    tests: list[dict[str, Any]]


def comparisons(rows: Sequence[Row]) -> list[Comparison]:
    """Of the measures that any row has."""
    places, found = _places(rows), []
    for measure in (m for m in MEASURES if any(row.get(m) is not None for row in rows)):
        values: dict[str, dict[str, dict[str, list[float]]]] = defaultdict(dict)
        for row, (segment, condition) in zip(rows, places, strict=True):
            people = values[segment].setdefault(condition, defaultdict(list))
            if row[measure] is not None:
                people[_person(row)].append(row[measure])
        means: dict[str, dict[str, ByPerson]] = {
            segment: {c: {p: fmean(v) for p, v in people.items()} for c, people in own.items()}
            for segment, own in values.items()
        }
        tests = [
            {"measure": measure, "segment": segment, "first": first, "second": second}
            | difference(own[first], own[second])
            for segment, own in means.items()
            for first, *others in [own]
            for second in others
        ]
        found.append(Comparison(measure, means, tests))
    return found


def _places(rows: Sequence[Row]) -> list[tuple[str, str]]:
    """Conditions are compared within each segment that they share. With one, segments are."""
    segments, conditions = (_as_first_spelt(rows, name) for name in ("segment", "condition"))
    pairs = list(zip(segments, conditions, strict=True))
    if len({condition for _, condition in pairs}) == 1:
        return [("", segment or condition) for segment, condition in pairs]
    is_shared = len(set(pairs)) > len({segment for segment, _ in pairs})
    return pairs if is_shared else [("", condition) for _, condition in pairs]


def _as_first_spelt(rows: Sequence[Row], column: str) -> list[str]:
    """`Rest` and `rest` are one condition."""
    spellings: dict[str, str] = {}
    return [spellings.setdefault(row[column].casefold(), row[column]) for row in rows]


def _person(row: Row) -> str:
    """Without a participant, it is the recording's path up to a double underscore in its name."""
    name, is_split, _ = PureWindowsPath(row["recording"]).name.partition("__")
    return str(row["participant"].casefold() or (name if is_split else row["recording"]))

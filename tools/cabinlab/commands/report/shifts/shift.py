"""One driver's time in one van, and its figures. Each time is in seconds since 1970."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from statistics import median
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cabinlab.reports.labels import CAUSES
from cabinpulse.core.clock import utc_text
from cabinpulse.messages import rounded
from cabinpulse.outputs.shift_log.selection import PARKED, WATCHED

_SAME_SECOND_S = 0.5


class Stretch(NamedTuple):
    """Time in which the monitor ran without a break."""

    epoch_s: float
    states: NDArray[np.uint16]  # of each second, as places in the shift's list of states


@dataclass(slots=True)
class Entry:
    epoch_s: float
    kind: str  # an event's, a warning's cause, or start, stop, cut, fault, recovery, marker or mute
    text: str
    length_s: float | None = None  # of an event, a lower bound
    urgency: str | None = None  # of the gravest warning that it raised
    measures: dict[str, NDArray[np.float16]] | None = None  # round an alarm
    lead_s: float = 0.0  # by which the measures begin before it


@dataclass
class Tally:
    seconds: Counter[str] = field(default_factory=Counter)  # by state
    warnings: Counter[str] = field(default_factory=Counter)  # by cause

    @property
    def length_s(self) -> int:
        return self.seconds.total()

    @property
    def driving_s(self) -> int:
        return self.length_s - self.seconds[PARKED]

    @property
    def watched_share(self) -> float | None:
        return self.seconds[WATCHED] / self.driving_s if self.driving_s else None

    @property
    def unseen_s(self) -> dict[str, int]:
        return {k: s for k, s in self.seconds.most_common() if k not in (WATCHED, PARKED)}

    def count(self, cause: str) -> int | None:
        """None where none could have been given."""
        could_s = self.driving_s if cause == "unavailable" else self.seconds[WATCHED]
        return self.warnings[cause] or (0 if could_s else None)

    def per_hour(self, cause: str) -> float | None:
        count = self.count(cause)
        return None if count is None or not self.driving_s else 3600 * count / self.driving_s

    def figures(self) -> dict[str, Any]:
        return {
            "hours": round(self.length_s / 3600, 4),
            "driving_hours": round(self.driving_s / 3600, 4),
            "watched_share": rounded(self.watched_share, 4),
            **{f"{cause}_warnings": self.count(cause) for cause in CAUSES},
            **{f"{cause}_per_hour": rounded(self.per_hour(cause), 2) for cause in CAUSES},
        }


@dataclass
class Shift:
    start_s: float
    driver: str | None = None
    van: str = ""
    log: str = ""
    end_s: float = 0.0
    clock_is_set: bool = True
    states: list[str] = field(default_factory=lambda: [WATCHED, PARKED])  # then why it was neither
    stretches: list[Stretch] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    warnings: list[tuple[float, str]] = field(default_factory=list)  # when, and the cause
    rates_bpm: list[float] = field(default_factory=list)

    def add_seconds(self, epoch_s: float, states: list[str], lengths_s: list[int]) -> None:
        self.states += [state for state in dict.fromkeys(states) if state not in self.states]
        seconds = np.repeat(np.array([*map(self.states.index, states)], np.uint16), lengths_s)
        last = self.stretches[-1] if self.stretches else None
        if last and abs(last.epoch_s + len(last.states) - epoch_s) < _SAME_SECOND_S:
            self.stretches[-1] = Stretch(last.epoch_s, np.concatenate([last.states, seconds]))
        elif len(seconds):
            self.stretches.append(Stretch(epoch_s, seconds))

    def spells(self, parked: bool, least_s: int = 1) -> Iterator[Stretch]:
        """Each time that the vehicle was parked, or else each time that it drove unwatched."""
        for epoch_s, states in self.stretches:
            holds = states == 1 if parked else states > 1
            edges = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)
            for first, end in edges[edges[:, 1] - edges[:, 0] >= least_s].tolist():
                yield Stretch(epoch_s + first, states[first:end])

    @cached_property
    def hours(self) -> dict[float, Tally]:
        """By the start of each hour of the local clock."""
        zone_s = time.localtime(self.start_s).tm_gmtoff
        hours: dict[float, Tally] = defaultdict(Tally)
        for epoch_s, states in self.stretches:
            first_s = round(epoch_s)
            for hour_s in range(first_s - (first_s + zone_s) % 3600, first_s + len(states), 3600):
                counts = np.bincount(states[max(hour_s - first_s, 0) : hour_s + 3600 - first_s])
                hours[hour_s].seconds += Counter(
                    dict(zip(self.states, counts.tolist(), strict=False))
                )
        for epoch_s, cause in self.warnings:
            hours[round(epoch_s) - (round(epoch_s) + zone_s) % 3600].warnings[cause] += 1
        return dict(sorted(hours.items()))

    @cached_property
    def whole(self) -> Tally:
        whole = Tally()
        for hour in self.hours.values():
            whole.seconds += hour.seconds
            whole.warnings += hour.warnings
        return whole

    @property
    def pr_bpm(self) -> float | None:
        return round(median(self.rates_bpm), 1) if self.rates_bpm else None

    def count(self, kind: str) -> int:
        return sum(entry.kind == kind for entry in self.entries)

    def row(self) -> dict[str, Any]:
        return {
            "van": self.van,
            "log": self.log,
            "driver": self.driver,
            "start": utc_text(self.start_s),
            "end": utc_text(self.end_s),
            "clock_is_set": self.clock_is_set,
            **self.whole.figures(),
            "cuts": self.count("cut"),
            "faults": self.count("fault"),
            "pr_bpm": self.pr_bpm,
        }

    def document(self) -> dict[str, Any]:
        return self.row() | {
            "unseen_s": self.whole.unseen_s,
            "by_hour": [{"start": utc_text(s), **hour.figures()} for s, hour in self.hours.items()],
            "entries": [
                {"time": utc_text(entry.epoch_s)}
                | {name: getattr(entry, name) for name in ("kind", "text", "length_s", "urgency")}
                for entry in self.entries
            ],
        }

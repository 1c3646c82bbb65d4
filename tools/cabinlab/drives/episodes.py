"""What happened, from the events sent: one closure is one episode, however many kinds it sent."""

import math
from bisect import bisect_right
from dataclasses import dataclass

from cabinlab.drives.drive import Drive
from cabinlab.drives.message_log import SentEvent
from cabinlab.reports.labels import EVENTS, RULES, say
from cabinpulse import payloads
from cabinpulse.core.arrays import Floats, Mask
from cabinpulse.payloads import Event

CLOSURES = ("microsleep", "sleep", "unresponsive")
GLANCE_FIELDS = ("start_t", "duration_s", "gaze_yaw_deg", "gaze_pitch_deg", "basis")
_SAME_START_S = 0.2  # `away_s` is rounded, and is of the frame before the second


@dataclass(frozen=True)
class Episode:
    kind: str  # the gravest that it reached
    rule: str | None
    start_t: float
    least_s: float  # events give the length so far, so it may have lasted longer

    @property
    def is_closure(self) -> bool:
        return self.kind in CLOSURES

    @property
    def name(self) -> str:
        return say(EVENTS, self.kind) + (f", {say(RULES, self.rule)}" if self.rule else "")

    @property
    def rank(self) -> int:
        """0 is the gravest."""
        return [*EVENTS, self.kind].index(self.kind)


def episodes_of(drive: Drive) -> list[Episode]:
    """In the order of time, and without blinks."""
    latest = {key_of(e): e for e in sorted(drive.events, key=_progress) if e.kind != "blink"}
    shut = drive.has("eyes", "closed")
    shutting_t = [*(e.start_t for e in drive.events if e.kind in ("blink", *CLOSURES)), math.inf]
    episodes = []
    for event in sorted(latest.values(), key=lambda event: event.start_t):
        seen_s = 0.0
        if event.kind in CLOSURES:
            next_t = shutting_t[bisect_right(shutting_t, event.start_t)]
            seen_s = _closed_s(event, shut, drive.first_s, next_t)
        elif event.kind == "looking_away" and event.rule != "repeated":
            seen_s = _away_s(event, drive.columns["away_s"], drive.first_s)
        least_s = max(event.duration_s, seen_s)
        episodes.append(Episode(event.kind, event.rule, event.start_t, least_s))
    return episodes


def whole_episodes(drive: Drive, events: list[Episode], kind: str) -> list[payloads.Episode] | None:
    """Each closure or glance, and one that the end cuts short. None if the log lacks the topic."""
    sent = drive.all_of(payloads.Episode)
    away_s, shut = drive.columns["away_s"], drive.has("eyes", "closed")
    end_t, last = float(drive.start_s + drive.length_s), drive.length_s - 1
    closures = [event for event in events if event.is_closure]
    has_glanced = (drive.columns["away_in_30_s"] > 0) & (away_s == 0)
    has_dozed = (drive.columns["perclos_percent"] > 0) & drive.has("eyes", "open")
    has_slept = any(closure.start_t + closure.least_s < end_t - 2 for closure in closures)
    if not sent and (has_slept or has_glanced.any() or has_dozed.any()):
        return None
    own = [episode for episode in sent if episode.kind == kind]
    start_t = end_t - away_s[last] if kind == "glance" else math.nan
    if kind == "closure" and closures and closures[-1].start_t + closures[-1].least_s >= end_t:
        start_t = closures[-1].start_t if shut[last] else math.nan
    if start_t < end_t and not (own and own[-1].t >= end_t):
        start_t, duration_s = round(start_t, 3), round(end_t - start_t, 3)
        own.append(payloads.Episode(t=end_t, kind=kind, start_t=start_t, duration_s=duration_s))
    return own


def glance_row(glance: payloads.Episode) -> dict[str, object]:
    return {name: getattr(glance, name) for name in GLANCE_FIELDS}


def key_of(event: Event) -> tuple[str, bool, float]:
    """The same for all the events of one episode."""
    family = "closure" if event.kind in CLOSURES else event.kind
    return family, event.rule == "repeated", event.start_t


def _progress(event: SentEvent) -> tuple[float, int]:
    """A closure that was excused at first sends its kinds together."""
    return event.duration_s, CLOSURES.index(event.kind) if event.kind in CLOSURES else 0


def _closed_s(event: SentEvent, shut: Mask, first_s: int, next_shutting_t: float) -> float:
    """For as long as each second's reading goes on to show it."""
    second, length_s = math.floor(event.t) + 1, 0.0
    while second < next_shutting_t and 0 <= second - first_s < len(shut) and shut[second - first_s]:
        second, length_s = second + 1, second - event.start_t
    return length_s


def _away_s(event: SentEvent, away_s: Floats, first_s: int) -> float:
    second, length_s = math.floor(event.t) + 1, 0.0
    while 0 <= (row := second - first_s) < len(away_s):
        if not abs(second - away_s[row] - event.start_t) <= _SAME_START_S:
            break
        second, length_s = second + 1, float(away_s[row])
    return length_s

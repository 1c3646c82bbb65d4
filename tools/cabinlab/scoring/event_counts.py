"""Counts the labelled events that the monitor found, and the events that it made up."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from cabinlab.datasets.spans import Label, Span
from cabinlab.scoring.replay import Published

GRACE_S = 1.0  # an event may come this long after its span
BLINK_REACH_S = 0.35
RACING_BPM = 135  # no driver at rest has such a pulse
CLOSURE_KINDS = frozenset(("microsleep", "sleep", "unresponsive"))


@dataclass(frozen=True)
class Demand:
    """What a label asks of the monitor."""

    figure: str
    kinds: frozenset[str]
    deadline_s: float  # from the span's start


DEMANDS = {
    Label.CLOSURE: Demand("closures", CLOSURE_KINDS, 3.5),
    Label.YAWN: Demand("yawns", frozenset(["yawn"]), 10.0),
    Label.LOOKS_AWAY: Demand("looks_away", frozenset(["looking_away"]), 5.0),
}
# The labels under which each kind of event is in order. Any other kind never is.
_ALLOWED_UNDER = {
    **dict.fromkeys((*CLOSURE_KINDS, "head_drop"), (Label.CLOSURE, Label.EITHER)),
    "yawn": (Label.YAWN, Label.EITHER),
    "looking_away": (Label.LOOKS_AWAY, Label.LOOKS_DOWN, Label.GLANCES, Label.EITHER),
}
FIGURES = (
    *(demand.figure + ending for demand in DEMANDS.values() for ending in ("", "_found")),
    *("false_alarms", "blinks", "blinks_found", "blinks_sent"),
    *("visible_s", "visible_known_s", "hidden_s", "hidden_known_s", "racing_pulse_s"),
)


@dataclass(frozen=True, order=True)
class Mistake:
    t: float  # when the span started, or the event was sent
    mistake: str  # "miss" or "false_alarm"
    kind: str  # the label that was missed, or the event's kind

    def __str__(self) -> str:
        return f"{'missed' if self.mistake == 'miss' else 'false'} {self.kind} at {self.t:.1f} s"


@dataclass(frozen=True)
class EventScore:
    counts: dict[str, int]  # each of FIGURES
    mistakes: tuple[Mistake, ...]
    length_s: float


def count_events(published: Published, spans: Sequence[Span]) -> EventScore:
    alarms = [event for event in published.events if event["kind"] != "blink"]
    blinks_t = sorted(event["start_t"] for event in published.events if event["kind"] == "blink")
    has_nod = any(span.label is Label.NOD for span in spans)
    counts = dict.fromkeys(FIGURES, 0)
    mistakes = [Mistake(a["t"], "false_alarm", a["kind"]) for a in alarms if _is_false(a, spans)]
    counts["false_alarms"] = len(mistakes)
    for span in spans:
        if span.label in DEMANDS:
            figure, found = DEMANDS[span.label].figure, _is_found(span, alarms, has_nod)
        elif span.label is Label.BLINK:
            figure, found = "blinks", _has_blink_near(span.start_s, blinks_t)
        else:
            continue
        counts[figure] += 1
        counts[f"{figure}_found"] += found
        if not found:
            mistakes.append(Mistake(span.start_s, "miss", span.label.value))
    counts["blinks_sent"] = bisect_left(blinks_t, _blinks_labelled_until_s(spans))
    hidden = [span for span in spans if span.label is Label.EYES_HIDDEN]
    for second in published.fatigue:
        is_hidden = any(span.start_s <= second["t"] <= span.end_s for span in hidden)
        sight = "hidden" if is_hidden else "visible"
        counts[f"{sight}_s"] += 1
        counts[f"{sight}_known_s"] += second["eyes"] != "unknown"
    rates_bpm = (vitals["pr_bpm"] for vitals in published.vitals.values())
    counts["racing_pulse_s"] = sum(bpm > RACING_BPM for bpm in filter(None, rates_bpm))
    return EventScore(counts, tuple(sorted(mistakes)), published.length_s)


def pooled_counts(scores: Iterable[EventScore]) -> dict[str, int]:
    every = [score.counts for score in scores]
    return {figure: sum(counts[figure] for counts in every) for figure in FIGURES}


def _is_found(span: Span, alarms: list[dict[str, Any]], has_nod: bool) -> bool:
    demand = DEMANDS[span.label]
    # A head that falls forward can take the eyes out of sight before they have been shut for long.
    kinds = demand.kinds | ({"head_drop"} if has_nod and span.label is Label.CLOSURE else set())
    due_t = min(span.start_s + demand.deadline_s, span.end_s + GRACE_S)
    return any(span.start_s <= alarm["t"] <= due_t for alarm in alarms if alarm["kind"] in kinds)


def _is_false(alarm: dict[str, Any], spans: Sequence[Span]) -> bool:
    labels = _ALLOWED_UNDER.get(alarm["kind"], ())
    return not any(s.start_s <= alarm["t"] <= s.end_s + GRACE_S for s in spans if s.label in labels)


def _has_blink_near(t: float, blinks_t: list[float]) -> bool:
    after = bisect_left(blinks_t, t)
    return any(abs(near - t) <= BLINK_REACH_S for near in blinks_t[max(after - 1, 0) : after + 1])


def _blinks_labelled_until_s(spans: Sequence[Span]) -> float:
    limits_s = (span.end_s for span in spans if span.label is Label.BLINKS_UNTIL)
    has_blinks = any(span.label is Label.BLINK for span in spans)
    return next(limits_s, math.inf if has_blinks else -math.inf)

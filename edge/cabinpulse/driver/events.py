"""Events, and the timer that sends each once."""

from dataclasses import dataclass

from cabinpulse import payloads
from cabinpulse.messages import rounded

MAX_BLIND_S = 0.6  # one frame speaks for no longer
SLOW_CLOSURE_S = 0.5  # longer than any ordinary blink


@dataclass(frozen=True, slots=True)
class Event:
    kind: str
    start_t: float
    duration_s: float
    rule: str | None = None
    name: str | None = None


def event_report(event: Event, t: float) -> payloads.Event:
    start_t, duration_s = rounded(event.start_t, 3), rounded(event.duration_s, 3)
    return payloads.Event(
        t=t,
        kind=event.kind,
        start_t=start_t,
        duration_s=duration_s,
        rule=event.rule,
        name=event.name,
    )


def episode_report(
    kind: str,
    start_t: float,
    end_t: float,
    t: float,
    gaze_deg: complex | None = None,
    basis: str | None = None,
) -> payloads.Episode:
    return payloads.Episode(
        t=t,
        kind=kind,
        start_t=rounded(start_t, 3),
        duration_s=rounded(end_t - start_t, 3),
        gaze_yaw_deg=None if gaze_deg is None else rounded(gaze_deg.real, 1),
        gaze_pitch_deg=None if gaze_deg is None else rounded(gaze_deg.imag, 1),
        basis=basis,
    )


class Timer:
    """How long something has held without a break."""

    def __init__(self) -> None:
        self.start_t: float | None = None
        self.length_s = 0.0
        self._sent: set[tuple[str, str | None]] = set()

    def update(self, t: float, holds: bool) -> None:
        if not holds:
            self.start_t, self.length_s = None, 0.0
            self._sent.clear()
            return
        self.start_t = t if self.start_t is None else self.start_t
        self.length_s = round(t - self.start_t, 6)

    @property
    def has_sent(self) -> bool:
        return bool(self._sent)

    def measure(self, start_t: float, length_s: float) -> None:
        """In place of `update`, for what is timed elsewhere."""
        if start_t != self.start_t:
            self._sent.clear()
        self.start_t, self.length_s = start_t, length_s

    def once(self, kind: str, after_s: float, rule: str | None = None) -> list[Event]:
        """The event, the first time that it is asked for in an episode this long."""
        if self.start_t is None or self.length_s < after_s or (kind, rule) in self._sent:
            return []
        self._sent.add((kind, rule))
        return [Event(kind, self.start_t, self.length_s, rule)]

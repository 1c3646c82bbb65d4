"""What the shift log keeps: each change, the seconds round an alarm, and the time watched."""

import math
from collections import deque
from dataclasses import replace

from cabinpulse.core.maths import logistic
from cabinpulse.core.observation import Observation
from cabinpulse.messages import Message, MessageStamper, rounded, topic_name
from cabinpulse.outputs.shift_log.database import Batch, Entry
from cabinpulse.payloads import ALARM_KINDS, Fault, Measures, Period
from cabinpulse.version import VERSION

AROUND_ALARM_S, HEART_EVERY_S, SAMPLES_A_SECOND = 10, 60, 10
WATCHED, PARKED = "watched", "parked"
_PERIOD_S = 600
_BATCH_S = 5  # to which the time of a power cut is known; each costs the card a write
_LEAP_S = 5.0  # of the uptime against t, as after a suspend


class Selection:
    def __init__(self, stamper: MessageStamper, keeps_heart: bool) -> None:
        self._stamper, self._clock, self._keeps_heart = stamper, stamper.clock, keeps_heart
        self._samples: dict[int, Observation] = {}
        self._recent: deque[Entry] = deque()  # in case an alarm follows
        self._kept: list[Entry] = []
        self._keeps_until_t, self._is_available = -math.inf, True
        self._t = self._batch_t = 0.0
        self._start_t = self._second = 0
        self._spells: list[tuple[str, int]] = []
        self._origin_uptime_s = self._clock.uptime_s_at(0)

    def record(self, observation: Observation) -> None:
        self._samples.setdefault(int(observation.t * SAMPLES_A_SECOND + 1e-6), observation)

    def add_fault(self, text: str, is_over: bool) -> list[Batch]:
        return self.add(self._stamper.stamp(Fault(t=self._t, text=text, is_over=is_over)))

    def add(self, message: Message) -> list[Batch]:
        """Gives what should go to the disk now."""
        topic, payload = topic_name(message), message.payload
        batches = self._follow_clock(payload["t"] if topic == "vitals" else None)
        is_urgent = False
        match topic:
            case "event" if payload["kind"] == "blink":
                self._keep_near_alarm(message)
            case "event" | "marker" | "fault" | "status":
                is_urgent = True
            case "warning":
                is_urgent, self._is_available = bool(message.qos), payload["available"]
            case "fatigue":
                self._count_second(message)
            case "attention":
                self._keep_near_alarm(message)
            case "vitals" if self._keeps_heart and payload["t"] % HEART_EVERY_S == 0:
                self._kept.append(self._entry(message))
            case "vitals" if self._keeps_heart:
                self._keep_near_alarm(message)
        if is_urgent:
            self._kept.append(self._entry(message))
            if _is_alarm(message):
                self._keeps_until_t = self._t + AROUND_ALARM_S
                self._kept += self._recent
                self._recent.clear()
        if is_urgent or self._t - self._batch_t >= _BATCH_S:
            batches.append(self._batch())
        return batches

    def _follow_clock(self, second: float | None) -> list[Batch]:
        """A period ends as a second begins, and all its times have one origin."""
        origin_s = self._clock.uptime_s_at(0)
        has_leapt = abs(origin_s - self._origin_uptime_s) > _LEAP_S
        is_full = second is not None and self._second - self._start_t >= _PERIOD_S
        ended = []
        if self._spells and (has_leapt or is_full):
            ended = [self._batch()]
            self._start_t, self._spells = self._second, []
        if not self._spells:
            self._origin_uptime_s = origin_s
        return ended

    def _count_second(self, message: Message) -> None:
        fatigue = message.payload
        self._second = round(fatigue["t"])
        state = fatigue["eyes_reason"] or (WATCHED if self._is_available else "not_measured")
        state = PARKED if fatigue["events_held"] else state
        length_s = self._spells.pop()[1] if self._spells and self._spells[-1][0] == state else 0
        self._spells.append((state, length_s + 1))
        if not self._keeps_heart:
            flags = [flag for flag in fatigue["flags"] if flag != "pulse_trend"]
            message = replace(message, payload=fatigue | {"flags": flags})
        self._keep_near_alarm(message)
        self._keep_near_alarm(self._stamper.stamp(self._measures()))

    def _measures(self) -> Measures:
        end = self._second * SAMPLES_A_SECOND
        frames = [self._samples.pop(slot, None) for slot in range(end - SAMPLES_A_SECOND, end)]

        def series(name: str, digits: int) -> list[float | None]:
            return [rounded(getattr(frame, name, None), digits) for frame in frames]

        logits = series("shut_logit", 3)
        return Measures(
            t=float(self._second),
            shut_probability=[None if x is None else rounded(logistic(x), 2) for x in logits],
            eye_ratio=series("eye_ratio", 2),
            mouth_ratio=series("mouth_ratio", 2),
            yaw_deg=series("yaw_deg", 0),
            pitch_deg=series("pitch_deg", 0),
        )

    def _keep_near_alarm(self, message: Message) -> None:
        entry = self._entry(message)
        (self._kept if entry.t <= self._keeps_until_t else self._recent).append(entry)
        while self._recent and self._recent[0].t < entry.t - AROUND_ALARM_S:
            self._recent.popleft()

    def _entry(self, message: Message) -> Entry:
        t = self._t if isinstance(message.payload, str) else message.payload["t"]
        self._t = max(self._t, t)
        return Entry(t, self._clock.uptime_s_at(t), topic_name(message), message.payload)

    def _batch(self) -> Batch:
        stamper, t = self._stamper, self._t
        period = Period(
            t=t,
            start_t=self._start_t,
            states=[state for state, _ in self._spells],
            lengths_s=[length_s for _, length_s in self._spells],
            run=stamper.run_id,
            version=VERSION,
        )
        kept, self._kept, self._batch_t = self._kept, [], t
        clock = self._clock.boot_epoch_s, self._clock.was_set
        return Batch(stamper.device, period, self._origin_uptime_s + t, *clock, kept)


def _is_alarm(message: Message) -> bool:
    """A closure under an alarm that still sounds changes no warning."""
    payload = message.payload if isinstance(message.payload, dict) else {}
    return payload.get("sound") == "alarm" or payload.get("kind") in ALARM_KINDS

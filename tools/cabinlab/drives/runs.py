"""Divides a device's messages into its runs: each start of the monitor has its own `t`."""

from bisect import bisect_right
from itertools import pairwise
from statistics import median

import numpy as np

from cabinlab.drives.drive import Drive, View
from cabinlab.drives.message_log import FIELDS, MessageLog, Moment, SentEvent
from cabinpulse.core.arrays import Floats, Mask
from cabinpulse.sources.timeline import MAX_GAP_S

_DISORDER_S = 2  # a reading this late is no restart


class Runs:
    def __init__(self, device: str, log: MessageLog) -> None:
        self.device, self._log = device, log
        self._seconds = np.rint(log.t)
        self._sound = ~_strays(self._seconds)
        self._starts = self._find_starts()  # the position of each run's first reading
        self.spans_s = [self._span_s(index) for index in range(len(self))]  # first and last second
        self._by_id: dict[str | None, set[int]] = {}  # several, if a log was appended twice
        for health in log.health:
            self._by_id.setdefault(health.run, set()).add(self._run_at(health.position - 1))
        self._events: list[dict[object, SentEvent]] = [{} for _ in self._starts]
        self.strays = int((~self._sound).sum())
        for event in log.events:
            self._place(event)
        self._moments: list[dict[Moment, None]] = [{} for _ in self._starts]  # without repeats
        for position, moment in log.moments:
            if self._fits(index := self._run_of(position, moment.t), moment.t):
                self._moments[index][moment] = None

    def __len__(self) -> int:
        return len(self._starts)

    def drive(self, index: int, view: View) -> Drive:
        (first_s, last_s), part, log = self.spans_s[index], self._part(index), self._log
        columns: dict[str, Floats] = {}
        received: dict[str, Mask] = {}
        for topic, fields in FIELDS.items():
            positions = np.asarray(log.positions[topic])
            ours = (positions >= part.start) & (positions < part.stop) & self._sound[positions]
            rows = self._seconds[positions[ours]].astype(int) - first_s
            table = np.full((last_s - first_s + 1, len(fields)), np.nan)
            table[rows] = np.asarray(log.values[topic]).reshape(-1, len(fields))[ours]
            columns |= dict(zip(fields, table.T, strict=True))
            received[topic] = np.isin(np.arange(len(table)), rows)
        rates = [h.fps for h in log.health if part.start < h.position <= part.stop and h.fps > 0]
        events = sorted(self._events[index].values(), key=lambda event: event.start_t)
        fps = median(rates) if rates else None
        moments = sorted(self._moments[index], key=lambda moment: moment.t)
        codes = list(log.codes)
        return Drive(
            self.device, index + 1, first_s, columns, received, codes, events, moments, fps, view
        )

    def _part(self, index: int) -> slice:
        is_last = index + 1 == len(self)
        return slice(
            self._starts[index], len(self._seconds) if is_last else self._starts[index + 1]
        )

    def _span_s(self, index: int) -> tuple[int, int]:
        part = self._part(index)
        seconds = self._seconds[part][self._sound[part]]
        return int(seconds.min()), int(seconds.max())

    def _run_at(self, position: int) -> int:
        return max(bisect_right(self._starts, position) - 1, 0)

    def _find_starts(self) -> list[int]:
        positions = np.flatnonzero(self._sound)
        seconds = self._seconds[positions]
        steps_s = np.diff(seconds, prepend=np.inf)
        begins = (steps_s < -_DISORDER_S) | ((steps_s < 0) & (seconds <= 1))
        # A run that was logged late may begin above the last one's end. Its id shows it.
        for before, after in pairwise(health for health in self._log.health if health.run):
            if before.run != after.run:
                low, high = np.searchsorted(positions, (before.position, after.position))
                if low < high and not begins[low:high].any():
                    begins[low + steps_s[low:high].argmax()] = True
        return [int(position) for position in positions[begins]]

    def _run_of(self, position: int, t: float) -> int:
        """What happens in a run's first second comes ahead of its first reading."""
        index, following = self._run_at(position - 1), self._run_at(position)
        return following if t <= self.spans_s[following][0] else index

    def _fits(self, index: int, t: float) -> bool:
        low_s, high_s = self.spans_s[index]
        self.strays += not (fits := low_s - MAX_GAP_S <= t <= high_s + MAX_GAP_S)
        return fits

    def _place(self, event: SentEvent) -> None:
        index = self._run_of(event.position, event.t)
        # One that waited through an outage may come after the next start.
        own_runs = self._by_id.get(event.id.rpartition("-")[0], {index})
        index = index if index in own_runs else max(own_runs)
        if self._fits(index, event.t):
            self._events[index].setdefault(event.id or (event.t, event.kind, event.rule), event)


def _strays(seconds: Floats) -> Mask:
    """The readings of any one second that does not fit between the seconds round it."""
    begins = np.diff(seconds, prepend=np.inf) != 0
    distinct = seconds[begins]
    stray = np.zeros(len(distinct), bool)
    if len(distinct) > 2:
        before, own, after = distinct[:-2], distinct[1:-1], distinct[2:]
        outside = (own < before - _DISORDER_S) | (own > after + _DISORDER_S)
        leaps = (own > before + MAX_GAP_S) & (own > after)
        stray[1:-1] = leaps | (outside & (before <= after))
        stray[0] = distinct[0] > distinct[1] + _DISORDER_S
        stray[-1] = distinct[-1] > distinct[-2] + MAX_GAP_S
    return np.isin(np.cumsum(begins) - 1, np.flatnonzero(stray))

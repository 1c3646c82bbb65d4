"""Which stream of an XDF file is the heart's. Raises ValueError with the fault and its remedy."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import count, groupby

import numpy as np

from cabinlab.core.xdf_streams import Stream
from cabinlab.references import timing
from cabinlab.references.channel_choice import BYSTANDERS, KINDS, MIN_VALUES, kind_by_name
from cabinlab.references.formats import listed
from cabinlab.references.records import Hints
from cabinlab.references.sampling import MIN_RATE_HZ
from cabinpulse.core.arrays import Floats
from cabinpulse.sources.table import plain_name

_RUN_TOGETHER = re.compile(r"(?=e[ck]g|ppg|interval)", re.IGNORECASE)  # RawECG, RRinterval
_LEAD_VEHICLE = re.compile(r"lead(?!$|_(i+|\d+)(_|$))")  # in a simulator's telemetry


@dataclass(frozen=True, eq=False)
class Signal:
    """One channel of a stream."""

    stream: Stream
    column: int
    number: int  # among all of the file's

    @property
    def name(self) -> str:
        label = self.stream.labels[self.column] or self.stream.types[self.column]
        is_bare = not label and len(self.stream.labels) > 1
        return plain_name(f"{self.stream.name} {self.column + 1 if is_bare else label}")

    @property
    def values(self) -> Floats:
        return self.stream.samples[:, self.column].astype(float)

    @cached_property
    def named_kind(self) -> str | None:
        stream, label = self.stream, self.stream.labels[self.column]
        if BYSTANDERS.fullmatch(plain_name(label)):
            return None
        # A device's name says nothing about one channel among several that have labels.
        device = stream.name if not label or len(stream.labels) == 1 else ""
        texts = label, stream.types[self.column], stream.type, device
        names = (_LEAD_VEHICLE.sub("", plain_name(_RUN_TOGETHER.sub("_", text))) for text in texts)
        return next(filter(None, map(kind_by_name, names)), None)

    def could_be(self, kind: str) -> bool:
        values, steps_s = self.values, np.diff(self.stream.stamps)
        if kind == "beats":
            return len(values) >= MIN_VALUES and timing.could_be_intervals(steps_s)
        values = values[np.isfinite(values)]
        if len(values) < MIN_VALUES or not np.ptp(values):
            return False
        if kind == "rr":
            return bool(timing.interval_unit_s(values[values > 0]))
        return is_sampled(self.stream)


def is_sampled(stream: Stream) -> bool:
    """By its stamps, since many programs declare a wave's rate as irregular."""
    steps_s = np.diff(stream.stamps)
    return bool(np.mean(np.minimum(steps_s, 1)) < 1.2 / MIN_RATE_HZ)


def choose_signal(streams: list[Stream], hints: Hints) -> tuple[list[Signal], str | None]:
    """The channels of one stream that would do, and their kind if anything tells it."""
    if not (signals := _signals(streams)):
        whose = "only the monitor's own streams" if streams else "no stream"
        raise ValueError(f"it holds {whose}. Record a contact sensor's stream too")
    if hints.channel:
        signals = _named(signals, hints.channel)
        if len(signals) == 1:
            return signals, hints.kind or signals[0].named_kind
    for kind in [hints.kind] if hints.kind else KINDS:
        if named := [s for s in signals if s.named_kind == kind and s.could_be(kind)]:
            if any(s.stream is not named[0].stream for s in named):  # they may be two people's
                raise ValueError(_question(f"several {kind.upper()} streams", named))
            return named, kind
    if not hints.channel and (empty := empty_sensors(streams)):
        raise ValueError(f"its stream {empty[0][:40]} has under {MIN_VALUES} samples. Record again")
    kinds = [hints.kind] if hints.kind else ["ecg", "rr"]
    varying = [s for s in signals if any(map(s.could_be, kinds))]
    if len(varying) != 1:
        raise ValueError(_question("no one channel that is named as a heart's", signals))
    return varying, hints.kind


def empty_sensors(streams: list[Stream]) -> list[str]:
    signals = _signals([stream for stream in streams if len(stream.stamps) < MIN_VALUES])
    return list(dict.fromkeys(s.stream.name for s in signals if s.named_kind))


def _signals(streams: list[Stream]) -> list[Signal]:
    """Never the monitor's own, against which it would score perfectly."""
    numbers, sensors = count(1), [stream for stream in streams if not stream.is_own]
    return [Signal(s, n, next(numbers)) for s in sensors for n in range(len(s.labels))]


def _named(signals: list[Signal], name: str) -> list[Signal]:
    wanted = plain_name(name)
    found = (
        [s for s in signals if str(s.number) == wanted]
        or [s for s in signals if wanted in (s.name, plain_name(s.stream.name))]
        or [s for s in signals if wanted == plain_name(s.stream.labels[s.column])]
        or [s for s in signals if f"_{wanted}_" in f"_{s.name}_{plain_name(s.stream.type)}_"]
    )
    if not found:
        own = ", and the monitor's own streams are no reference" * wanted.startswith("cabinpulse")
        raise ValueError(_question(f"no sensor's channel {name!r}{own}", signals))
    return found


def _question(fault: str, signals: list[Signal]) -> str:
    """A stream of many channels takes one place in the list."""
    groups = [list(group) for _, group in groupby(signals, lambda s: id(s.stream))]
    choices = [
        choice
        for group in groups
        for choice in (
            [f"{s.number} {s.name}" for s in group]
            if len(group) < 4 or len(groups) == 1
            else [f"{group[0].number}-{group[-1].number} {plain_name(group[0].stream.name)}"]
        )
    ]
    return f"it has {fault}. Give --reference-channel a name or number from: {listed(choices)}"

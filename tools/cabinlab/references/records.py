"""What passes between the readers of references and their users."""

from collections.abc import Callable
from dataclasses import dataclass

from cabinpulse.core.arrays import Floats, Integers, Mask
from cabinpulse.errors import InputError

MIN_INTERVAL_S, MAX_INTERVAL_S = 0.25, 2.2
MAX_SAMPLES = 200_000_000  # of a wave, once its gaps are filled

RPeakDetector = Callable[[Floats, float], Integers]
"""Finds the samples of the beats in a wave at a rate in Hz."""


@dataclass(frozen=True)
class Hints:
    """The user's answers to what a file does not show."""

    kind: str | None = None  # ecg, ppg, beats or rr
    rate_hz: float | None = None
    channel: str | None = None
    empty_rows: str | None = None  # lost or skip


@dataclass(frozen=True)
class Channel:
    """One column or signal of a file. An empty cell is NaN."""

    name: str  # in lower case with underscores; empty if it has none
    values: Floats
    rate_hz: float | None = None
    empty_rows: tuple[int, ...] = ()  # those of its NaNs that were rows with nothing in them


@dataclass(frozen=True)
class MonitorLog:
    """A monitor's own seconds, as the reference's file recorded them beside the sensor."""

    values: dict[str, Floats]  # by field, with `t`
    reference_t: Floats  # when each `t` happened
    shares_clock: bool  # with the sensor, without which `reference_t` means nothing


@dataclass(frozen=True)
class Wave:
    kind: str  # ecg or ppg
    values: Floats  # evenly spaced; NaN in a gap
    rate_hz: float
    start_t: float = 0.0
    breaks: tuple[int, ...] = ()  # samples before which an unknown time was lost
    notes: tuple[str, ...] = ()  # what had to be assumed, as warnings for the user
    origin: str = ""  # the stream and channel, in a file of several devices
    monitor_logs: tuple[MonitorLog, ...] = ()


@dataclass(frozen=True)
class Beats:
    t: Floats
    trusted: Mask  # whether the interval that ends at each beat is sound
    description: str  # what the file was taken for, so that the user can check
    are_r_peaks: bool = False
    notes: tuple[str, ...] = ()
    unit_is_guessed: bool = False  # whole numbers, taken for ms by their size alone
    origin: str = ""
    monitor_logs: tuple[MonitorLog, ...] = ()


def refusal(description: str, origin: str, fault: str) -> InputError:
    return InputError(
        f"The reference, read as {description}{origin and f' from {origin[:40]}'}, shows no steady "
        f"heartbeat: {fault}. Check --reference-channel, --reference-kind and --reference-rate."
    )

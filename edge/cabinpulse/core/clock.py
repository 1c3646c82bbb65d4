"""The time of day, on a board that may start with a wrong date and have it set later."""

import sys
import time
from contextlib import suppress
from datetime import datetime, timezone
from pathlib import Path

BOOT_ID = Path("/proc/sys/kernel/random/boot_id")
SYNCHRONISED = Path("/run/systemd/timesync/synchronized")  # systemd-timesyncd makes it
HARDWARE_CLOCKS = Path("/sys/class/rtc")
EARLIEST_EPOCH_S = 1_577_836_800  # 2020: a clock that says less has never been set
_STEP_S, _AGREEING_S = 0.5, 5.0


def uptime_s() -> float:
    """Unlike `time.monotonic`, it runs on while the board is suspended, so that gap stays open."""
    boot_clock = getattr(time, "CLOCK_BOOTTIME", None)  # only on Linux
    return time.monotonic() if boot_clock is None else time.clock_gettime(boot_clock)


def utc_text(epoch_s: float) -> str:
    moment = datetime.fromtimestamp(epoch_s + 0.0005, timezone.utc)  # its text is cut, not rounded
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def epoch_s_of(text: str) -> float:
    """Of an ISO 8601 date or time, which is local unless it names a zone. Raises ValueError."""
    return datetime.fromisoformat(text.strip().upper().replace("Z", "+00:00")).timestamp()


def recorded_epoch_s(text: str) -> float | None:
    """Of a UTC time in a file. None for a clock that was never set, and for any other text."""
    with suppress(ValueError):
        if text.endswith(("Z", "z")) and is_epoch(epoch_s := epoch_s_of(text)):
            return epoch_s
    return None


def is_epoch(seconds: float) -> bool:
    """From 2001 to 2096. No recording's own count of seconds gets so far."""
    return 1e9 < seconds < 4e9


def boot_id() -> str | None:
    try:
        return BOOT_ID.read_text().strip()
    except OSError:
        return None


def is_clock_kept() -> bool:
    """By a time server or by a hardware clock. Other systems than Linux have a battery."""
    if sys.platform != "linux" or SYNCHRONISED.exists():
        return True
    for reading in HARDWARE_CLOCKS.glob("*/since_epoch"):
        with suppress(OSError, ValueError):
            epoch_s = int(reading.read_text())
            if epoch_s > EARLIEST_EPOCH_S and abs(epoch_s - time.time()) < _AGREEING_S:
                return True
    return False


class WallClock:
    """Ties each `t` to the uptime, which nobody sets, and the uptime to the date.

    Each part is in whole milliseconds, so that a trace and a shift log give back the same times.
    """

    def __init__(self) -> None:
        self.is_live = True  # a recording's `t` counts from its first frame, however fast it plays
        self._origin_uptime_s = round(uptime_s(), 3)
        self.boot_epoch_s = round(time.time() - self._origin_uptime_s, 3)
        self.was_set = False
        self._recorded_origin_s: float | None = None
        self._t: float | None = None

    @property
    def is_recorded(self) -> bool:
        return self._recorded_origin_s is not None

    def note_frame(self, t: float, epoch_s: float | None = None) -> None:
        """`epoch_s` is a recording's own time, which messages carry in place of this machine's."""
        if t == self._t:
            return
        self._t, now_s = t, uptime_s()
        if epoch_s is not None:
            self._recorded_origin_s = epoch_s - round(t, 3)
        if abs((boot_epoch_s := round(time.time() - now_s, 3)) - self.boot_epoch_s) > _STEP_S:
            self.boot_epoch_s, self.was_set = boot_epoch_s, boot_epoch_s > EARLIEST_EPOCH_S - now_s
        if self.is_live or not t:
            self._origin_uptime_s = round(now_s - t, 3)

    def uptime_s_at(self, t: float) -> float:
        return self._origin_uptime_s + round(t, 3)

    def time_at(self, t: float) -> str:
        origin_s = self._recorded_origin_s or self.boot_epoch_s + self._origin_uptime_s
        return utc_text(origin_s + round(t, 3))

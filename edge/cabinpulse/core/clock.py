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
    moment = datetime.fromtimestamp(epoch_s, timezone.utc)
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def epoch_s_of(text: str) -> float:
    """Of an ISO 8601 date or time, which is local unless it names a zone. Raises ValueError."""
    return datetime.fromisoformat(text.strip().upper().replace("Z", "+00:00")).timestamp()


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
    """Ties each `t` to the uptime, which nobody sets, and the uptime to the date."""

    def __init__(self) -> None:
        self.is_live = True  # a recording's `t` counts from its first frame, however fast it plays
        self._origin_uptime_s = uptime_s()
        self.boot_epoch_s = time.time() - self._origin_uptime_s
        self.was_set = False

    def note_frame(self, t: float) -> None:
        now_s = uptime_s()
        if abs((boot_epoch_s := time.time() - now_s) - self.boot_epoch_s) > _STEP_S:
            self.boot_epoch_s, self.was_set = boot_epoch_s, boot_epoch_s > EARLIEST_EPOCH_S - now_s
        if self.is_live or not t:
            self._origin_uptime_s = now_s - t

    def uptime_s_at(self, t: float) -> float:
        return self._origin_uptime_s + t

    def time_at(self, t: float) -> str:
        return utc_text(self.boot_epoch_s + self.uptime_s_at(t))

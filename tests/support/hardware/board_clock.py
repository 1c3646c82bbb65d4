"""A board's clocks, faked at `time` and at the files in which Linux tells of them."""

import time
from datetime import datetime
from itertools import count

from cabinpulse.core import clock

_BOOTED_S = 30.0


def epoch_s(text):
    return datetime.fromisoformat(text.replace("Z", "+00:00")).timestamp()


class BoardClock:
    """It stands still until it is told to go on, since a trace plays in no time."""

    def __init__(self, monkeypatch, folder):
        self._folder, self._boots = folder, count()
        self.boot("2027-03-01T06:00Z")
        read = time.clock_gettime
        monkeypatch.setattr(time, "time", lambda: self._boot_epoch_s + self._uptime_s)
        monkeypatch.setattr(
            time, "clock_gettime", lambda c: self._tick() if c == time.CLOCK_BOOTTIME else read(c)
        )
        for name in "BOOT_ID", "SYNCHRONISED", "HARDWARE_CLOCKS":
            monkeypatch.setattr(clock, name, folder / name)

    def boot(self, date, is_set=True):
        (self._folder / "BOOT_ID").write_text(f"boot-{next(self._boots)}\n")
        (self._folder / "SYNCHRONISED").unlink(missing_ok=True)
        self._uptime_s, self._frames, self._later = _BOOTED_S, 0, None
        self.set(date, by_timesyncd=is_set)

    def set(self, date, by_timesyncd=True):
        self._boot_epoch_s = epoch_s(date) - self._uptime_s
        if by_timesyncd:
            (self._folder / "SYNCHRONISED").touch()

    def set_after(self, frames, date):
        """By a program that leaves no mark."""
        self._frames, self._later = frames, date

    def fit_hardware_clock(self):
        (self._folder / "HARDWARE_CLOCKS/rtc0").mkdir(parents=True)
        (self._folder / "HARDWARE_CLOCKS/rtc0/since_epoch").write_text(f"{time.time():.0f}\n")

    def wait(self, seconds):
        self._uptime_s += seconds

    def _tick(self):
        self._frames -= 1
        if self._frames == 0:
            self.set(self._later, by_timesyncd=False)
        return self._uptime_s

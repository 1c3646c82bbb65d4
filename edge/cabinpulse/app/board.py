"""What Linux tells of this process and of the board. Elsewhere each is None."""

import os
from pathlib import Path

THERMAL_ZONE = Path("/sys/class/thermal/thermal_zone0")


def memory_mb() -> float | None:
    pages = _number(Path("/proc/self/statm"), position=1)
    return None if pages is None else pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def temperature_c() -> float | None:
    millidegrees = _number(THERMAL_ZONE / "temp", position=0)
    return None if millidegrees is None else millidegrees / 1000


def board_temperature_c() -> float | None:
    """None on a laptop too, whose first zone has another name and may run hot by design."""
    try:
        is_board = (THERMAL_ZONE / "type").read_bytes().lower().startswith(b"cpu")
    except OSError:
        return None
    return temperature_c() if is_board else None


def _number(path: Path, position: int) -> int | None:
    try:
        return int(path.read_bytes().split()[position])
    except (OSError, ValueError, IndexError, TypeError):
        return None

"""Counts, times and shares, as people write them."""

import math


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def clock(t: float, with_hours: bool = False) -> str:
    hours, minutes, seconds = int(t // 3600), int(t // 60 % 60), int(t % 60)
    return (
        f"{hours}:{minutes:02}:{seconds:02}" if hours or with_hours else f"{minutes}:{seconds:02}"
    )


def span(length_s: int) -> str:
    hours, minutes, seconds = length_s // 3600, length_s // 60 % 60, length_s % 60
    parts = [(hours, "h"), (minutes, "min")] if hours else [(minutes, "min"), (seconds, "s")]
    return " ".join(f"{count} {unit}" for count, unit in parts if count) or "0 s"


def percent(share: float) -> str:
    """Never 0% for something, nor 100% for less than all."""
    if 0 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def at_least(length_s: float) -> str:
    """Rounded down, so that it stays true."""
    return f"{math.floor(10 * length_s + 1e-6) / 10:.1f} s"

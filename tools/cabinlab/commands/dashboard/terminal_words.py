"""The words that the terminal's table adds to those of the monitor's own status line."""

from typing import Any

from cabinlab.reports.event_words import RULES
from cabinlab.reports.tables import printable


def describe_attention(attention: dict[str, Any]) -> str:
    on_road, away_s, lately_s = (attention[k] for k in ("eyes_on_road", "away_s", "away_in_30_s"))
    away = f"away {away_s:.1f} s" if away_s else "away"
    now = "not known" if on_road is None else "on road" if on_road else away
    return f"{now} ({lately_s:.0f} s in 30)" if lately_s and lately_s > 0.5 else now


def in_words(code: object) -> str:
    """A rule or a reason. It comes from the broker, so it may be anything."""
    return RULES.get(str(code)) or printable(str(code)[:40].replace("_", " "))

"""Payloads in a few words each, for the terminal's table. Earlier releases lack some fields."""

from typing import Any

from cabinlab.reports.tables import printable

_RULES = {"long": "long glance", "not_back": "still not back", "repeated": "many glances"}


def describe_attention(attention: dict[str, Any]) -> str:
    on_road, away_s, lately_s = (attention[k] for k in ("eyes_on_road", "away_s", "away_in_30_s"))
    away = f"away {away_s:.1f} s" if away_s else "away"
    now = "not known" if on_road is None else "on road" if on_road else away
    return f"{now} ({lately_s:.0f} s in 30)" if lately_s and lately_s > 0.5 else now


def describe_fatigue(fatigue: dict[str, Any]) -> str:
    reason = f": {_plain(fatigue['eyes_reason'])}" if fatigue.get("eyes_reason") else ""
    flags = f" ({', '.join(fatigue['flags'])})" if fatigue["flags"] else ""
    return f"{fatigue['level']}, eyes {fatigue['eyes']}{reason}{flags}"


def describe_event(event: dict[str, Any]) -> str:
    rule = f" ({_RULES.get(event['rule']) or _plain(event['rule'])})" if event.get("rule") else ""
    return f"{event['t']:5.1f} s  {event['kind'].upper()}{rule}, since {event['start_t']:.1f} s"


def _plain(code: object) -> str:
    return printable(str(code)[:40].replace("_", " "))

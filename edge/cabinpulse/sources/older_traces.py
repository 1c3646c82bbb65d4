"""Brings the measures of an earlier trace format, or of another program, to today's.

The constants belong to the models that wrote those formats, and so are never fitted again.
"""

from cabinpulse.core.maths import clipped, log_odds

_TRUE_ANGLES_VERSION = 3
_WINK_RATIO = 0.24


def bring_up_to_date(measures: dict[str, float | None], version: float) -> None:
    if version < _TRUE_ANGLES_VERSION:  # they hold the mesh's own angles, which are too small
        for name, gain, offset_deg in ("yaw_deg", 1.12, 0), ("pitch_deg", 1.7, 5):
            if (mesh_deg := measures.get(name)) is not None:
                measures[name] = round(gain * mesh_deg + offset_deg, 1)
    ratios = [
        r for side in ("left", "right") if (r := measures.get(f"{side}_eye_ratio")) is not None
    ]
    if ratios and measures.get("shut_logit") is None:
        is_wink = max(ratios) - min(ratios) > _WINK_RATIO
        measures["eye_ratio"] = ratio = max(ratios) if is_wink else sum(ratios) / len(ratios)
        measures["shut_logit"] = round(_shut_logit(ratio, measures.get("lid_closure")), 2)


def _shut_logit(ratio: float, lid_closure: float | None) -> float:
    """As the attention mesh judges the same frames of real drivers."""
    if lid_closure is None:
        return 75 * (0.135 - ratio)
    return 7.6 - 30 * ratio + 1.1 * clipped(log_odds(min(max(lid_closure, 0), 1)), 5)

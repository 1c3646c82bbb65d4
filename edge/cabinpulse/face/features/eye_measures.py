"""What both eyes together say, and how surely."""

import json
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

from cabinpulse.core.maths import log_odds, logistic, weighed
from cabinpulse.core.observation import FAR_EYE_HIDDEN_DEG
from cabinpulse.face.features.eye import Eye

SHUT_WEIGHTS = files(__package__) / "shut_weights.json"  # `recipes.driver_state` fits them
_WEIGHTS = json.loads(SHUT_WEIGHTS.read_text())["shut"]
# One clear eye outweighs one covered eye, but a doubt about one lens is settled by the other.
_CLEAR_LOGIT, _COVERED_LOGIT = -8.0, 4.0
_WINK_RATIO = 0.2  # glasses and a turn make the eyes differ by less


def eye_measures(left: Eye, right: Eye, yaw_deg: float) -> dict[str, Any]:
    """By Observation's names."""
    measures: dict[str, Any] = {"eyes_cut_off": (left.is_cut_off + right.is_cut_off) or None}
    if covers := [logit for eye in (left, right) if (logit := eye.covered_logit) is not None]:
        bounded = [min(max(logit, _CLEAR_LOGIT), _COVERED_LOGIT) for logit in covers]
        measures["hidden_logit"] = round(sum(bounded) / len(bounded), 2)
    first, last = left.lids or right.lids, right.lids or left.lids
    if first is None or last is None:
        return measures
    # The far eye fades out before it is lost, and so does one that may be covered.
    left_weight, right_weight = (
        min(max(1 + side * yaw_deg / FAR_EYE_HIDDEN_DEG, 0.01), 1)
        * logistic(-(eye.covered_logit or 0))
        for eye, side in ((left, 1), (right, -1))
    )
    share = right_weight / (left_weight + right_weight)
    if abs(first.ratio - last.ratio) > _WINK_RATIO and abs(yaw_deg) < FAR_EYE_HIDDEN_DEG / 2:
        share = float(last.ratio > first.ratio)
    ratio, closure_logit, sag, iris = (
        a + share * (b - a) for a, b in zip(first, last, strict=True)
    )
    ratio, closure = round(ratio, 4), round(logistic(closure_logit), 5)
    return measures | {
        "left_eye_ratio": left.lids and round(left.lids.ratio, 4),
        "right_eye_ratio": right.lids and round(right.lids.ratio, 4),
        "eye_ratio": ratio,
        "lid_closure": closure,
        "shut_logit": round(shut_logit(ratio, closure), 2),
        "lid_sag": round(sag, 3),
        "iris_offset": round(iris, 3),
    }


def shut_signs(eye_ratio: float, lid_closure: float) -> dict[str, float]:
    return {"constant": 1.0, "eye_ratio": eye_ratio, "closure_logit": log_odds(lid_closure)}


def shut_logit(
    eye_ratio: float, lid_closure: float, weights: Mapping[str, float] = _WEIGHTS
) -> float:
    return weighed(shut_signs(eye_ratio, lid_closure), weights)

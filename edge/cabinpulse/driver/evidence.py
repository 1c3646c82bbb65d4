"""What one frame says, as log-odds. Each is a weighted sum of a few signs.

`python -m recipes.driver_state` fits the weights.
"""

import json
import math
from collections.abc import Mapping
from importlib.resources import files

from cabinpulse.core.maths import clipped
from cabinpulse.core.observation import Observation
from cabinpulse.driver.usual import Look

Weights = Mapping[str, Mapping[str, float]]  # by the question, and by the sign

WEIGHTS_FILE = files(__package__) / "weights.json"
WEIGHTS: Weights = json.loads(WEIGHTS_FILE.read_text())["weights"]

# A common face stands in for this driver's, whose own open eye may differ from it only so far.
_COMMON_SHUT_LOGIT, _COMMON_SAG, _COMMON_RISE, _COMMON_MOUTH_WIDTH = -5.6, 0.1, 0.02, 0.5
_WIDER_LOGITS, _NARROWER_LOGITS, _DROOP_LOGITS = 1.5, 3.0, 1.5
_PROOF_S, _SETTLED_S = 0.3, 20.0  # a usual look counts by a half, and as the driver's rested one
# More than these tells no more.
_PARTED_RATIO, _GAPING_RATIO, _WIDE_RATIO, _MAX_NARROWING, _MAX_TURN_DEG = 0.3, 0.45, 0.7, 8.0, 30.0
_SURE_GAPE = 0.98  # the mesh can lose the lower lip in the widest yawns, where the look is surest
_JAW_MEMORY_S, _SMILE = 3.0, 0.15


class Signs:
    """A measure that is missing gives a sign that says nothing."""

    def __init__(self) -> None:
        self._narrowest = _NARROWER_LOGITS  # so that drooping lids never become the usual ones
        self._mouth_ratio: float | None = None
        self._opened = self._closed = 0.0  # the jaw's travel of late

    def of(self, face: Observation, step_s: float, usual: Look, held_s: float) -> dict[str, float]:
        eyes, mouth = self._of_eyes(face, usual, held_s), self._of_mouth(face, step_s, usual)
        return {"constant": 1.0} | eyes | mouth

    def _of_eyes(self, face: Observation, usual: Look, held_s: float) -> dict[str, float]:
        own = (usual.shut_logit or _COMMON_SHUT_LOGIT) - _COMMON_SHUT_LOGIT
        own = min(max(own, -_WIDER_LOGITS), self._narrowest)
        if held_s > _SETTLED_S and usual.shut_logit is not None:
            self._narrowest = min(self._narrowest, own + _DROOP_LOGITS)
        open_logit = _COMMON_SHUT_LOGIT + own * held_s / (held_s + _PROOF_S)
        head, sag = Look(face.yaw_deg, face.pitch_deg).against(usual), face.lid_sag
        turn_deg = math.hypot(head.yaw_deg or 0, min(head.pitch_deg or 0, 0))
        return {
            "shut_logit": face.shut_logit or 0.0,
            "lids_fall": 0.0 if face.shut_logit is None else face.shut_logit - open_logit,
            "resting_lids": face.lid_closure or 0.0,  # a yawn screws them up
            # The lower lid stays down in a look at the lap, and relaxes upward in sleep.
            "lower_lid_rise": _COMMON_RISE if sag is None else (usual.lid_sag or _COMMON_SAG) - sag,
            "head_turn_deg": min(turn_deg, _MAX_TURN_DEG),
        }

    def _of_mouth(self, face: Observation, step_s: float, usual: Look) -> dict[str, float]:
        gapes = (face.mouth_gape or 0) > _SURE_GAPE
        ratio = _WIDE_RATIO if gapes else min(face.mouth_ratio or 0.0, _WIDE_RATIO)
        kept = math.exp(-step_s / _JAW_MEMORY_S)
        travel = 0.0 if self._mouth_ratio is None else ratio - self._mouth_ratio
        self._opened = kept * self._opened + max(travel, 0)
        self._closed = kept * self._closed + max(-travel, 0)
        self._mouth_ratio, open_logit = ratio, usual.shut_logit or _COMMON_SHUT_LOGIT
        lids_fall = (face.shut_logit or open_logit) - open_logit
        # Where a trace has no width, lips that are hardly parted are taken for a smile.
        width = face.mouth_width or _COMMON_MOUTH_WIDTH + _SMILE * (0 < ratio < _PARTED_RATIO)
        return {
            "mouth_ratio": min(ratio, _GAPING_RATIO),
            "chatter": min(self._opened, self._closed),  # of speech, song and laughter
            "smile": max(width - _COMMON_MOUTH_WIDTH, 0) * (ratio < _WIDE_RATIO),
            # Narrow eyes speak for a yawn only with parted lips.
            "narrowing": min(ratio / _PARTED_RATIO, 1) * clipped(lids_fall, _MAX_NARROWING),
        }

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

# What is common stands in for this driver's own, which can differ from it only so far.
_COMMON_SHUT_LOGIT, _OWN_LOGITS, _COMMON_MOUTH_WIDTH = -5.6, 3.0, 0.5
_COMMON_SAG, _SHUT_SAG = 0.1, 0.06
_PROOF_S = 0.3  # a usual look counts by a half when it has been held this long
# More than these tells no more.
_PARTED_RATIO, _GAPING_RATIO, _WIDE_RATIO, _MAX_NARROWING, _MAX_TURN_DEG = 0.3, 0.45, 0.7, 8.0, 30.0
_JAW_MEMORY_S = 3.0


class Signs:
    def __init__(self) -> None:
        self._mouth_ratio: float | None = None
        self._opened = self._closed = 0.0  # the jaw's travel of late

    def of(self, face: Observation, step_s: float, usual: Look, held_s: float) -> dict[str, float]:
        """A measure that is missing gives a sign that says nothing."""
        trust, change = held_s / (held_s + _PROOF_S), Look(face.yaw_deg, face.pitch_deg).against(usual)
        own_logit = clipped((usual.shut_logit or _COMMON_SHUT_LOGIT) - _COMMON_SHUT_LOGIT, _OWN_LOGITS)
        lids_fall = 0.0
        if face.shut_logit is not None:
            lids_fall = face.shut_logit - _COMMON_SHUT_LOGIT - trust * own_logit
        up_deg, ratio = change.pitch_deg or 0.0, min(face.mouth_ratio or 0.0, _WIDE_RATIO)
        kept = math.exp(-step_s / _JAW_MEMORY_S)
        travel = 0.0 if self._mouth_ratio is None else ratio - self._mouth_ratio
        self._opened = kept * self._opened + max(travel, 0)
        self._closed = kept * self._closed + max(-travel, 0)
        self._mouth_ratio = ratio
        sag = _SHUT_SAG if face.lid_sag is None else face.lid_sag
        # Narrow eyes speak for a yawn only with parted lips.
        parted = min(ratio / _PARTED_RATIO, 1)
        return {
            "constant": 1.0,
            "shut_logit": face.shut_logit or 0.0,
            "lids_fall": lids_fall,
            # The lower lid stays down in a look at the lap, and relaxes upward in sleep.
            "lower_lid_rise": (usual.lid_sag or _COMMON_SAG) - sag,
            "head_turn_deg": min(math.hypot(change.yaw_deg or 0, min(up_deg, 0)), _MAX_TURN_DEG),
            "mouth_ratio": min(ratio, _GAPING_RATIO),
            "chatter": min(self._opened, self._closed),  # of speech, song and laughter
            "smile": max((face.mouth_width or 0) - _COMMON_MOUTH_WIDTH, 0) * (ratio < _WIDE_RATIO),
            "narrowing": parted * clipped(lids_fall, _MAX_NARROWING),
            "resting_lids": face.lid_closure or 0.0,  # a yawn screws them up
        }

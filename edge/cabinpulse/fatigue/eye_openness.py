"""How open the eyes are, against what is usual for this driver."""

import math

from cabinpulse.core.observation import OPEN_EYE_RATIO, Observation
from cabinpulse.fatigue.direction import Direction
from cabinpulse.fatigue.driver_state import Lids

# Lashes and blur leave a shut eye up to 0.4 of its open height, so this is 80% of the way there.
CLOSED_OPENNESS = 0.48
REOPENED_OPENNESS = 0.58  # a yawn narrows the eyes to about this

_MAX_TURN_DEG = 45.0  # beyond it the model guesses at the lids
_MIN_FACE_PX = 32.0  # an eye is then 6 pixels wide, and its lids are a guess too
_LEARNING_TURN_DEG = 20.0
_COMMON_APERTURE, _LEAST_USUAL_APERTURE = 0.28, 0.22  # so that anyone's shut eye is closed
_SECOND_OPINION_SHARE = 0.5
_WINK_SHARE = 0.75  # of an open eye; glasses make the eyes differ by less
# The lower lid relaxes upward in sleep, and stays down in a look at the lap.
_LOWERED_SAG, _LOWERED_SAG_SHARE, _SAG_MEMORY_SAMPLES = 0.088, 0.7, 50

_SAMPLE_PERIOD_S = 0.09
_MIN_SAMPLES, _BATCH_SAMPLES = 4, 600  # a batch is a minute of open eyes
_OPEN_RANK = 0.7  # glances down and smiles fill the lower ranks
_RISE_SHARE, _FALL_SHARE = 0.5, 0.05  # of the way to each new batch
_MIN_SHARE_OF_WIDEST = 0.9  # so that drooping lids never become the usual ones


class EyeOpenness:
    def __init__(self) -> None:
        self._batch: list[float] = []
        self._usual: float | None = None
        self._widest = 0.0  # the highest usual aperture since the first batch
        self._open_sag, self._sag_samples = 0.0, 0
        self._sampled_t = -math.inf

    def update(self, observation: Observation, pose: Direction | None) -> Lids | None:
        """None while the eyes are unseen, or could be narrow as well as shut."""
        ratios = [
            r for r in (observation.left_eye_ratio, observation.right_eye_ratio) if r is not None
        ]
        is_tiny = (observation.face_width_px or math.inf) < _MIN_FACE_PX
        if not ratios or is_tiny or is_turned_away(observation, pose):
            return None
        aperture = sum(ratios) / len(ratios)
        aperture *= 1 - _SECOND_OPINION_SHARE * (observation.lid_closure or 0)
        is_open = aperture > max(OPEN_EYE_RATIO, REOPENED_OPENNESS * (self._usual or 0))
        if is_open and (pose is None or pose.turn_deg < _LEARNING_TURN_DEG):
            self._learn(aperture, observation)
        usual = max(self._usual or max(aperture, _COMMON_APERTURE), _LEAST_USUAL_APERTURE)
        openness = aperture / usual
        if max(ratios) - min(ratios) > _WINK_SHARE * usual:
            openness = max(ratios) / usual
        if not (self._usual or is_open or openness < CLOSED_OPENNESS):
            return None
        lowered_sag = max(_LOWERED_SAG, _LOWERED_SAG_SHARE * self._open_sag)
        sag = observation.lid_sag
        if sag is None:
            return Lids(aperture, openness, None, False)
        return Lids(
            aperture, openness, sag / lowered_sag, sag < _LOWERED_SAG_SHARE * self._open_sag
        )

    def _learn(self, aperture: float, observation: Observation) -> None:
        if observation.t - self._sampled_t < _SAMPLE_PERIOD_S:
            return
        self._sampled_t = observation.t
        self._sag_samples = min(self._sag_samples + 1, _SAG_MEMORY_SAMPLES)
        self._open_sag += ((observation.lid_sag or 0) - self._open_sag) / self._sag_samples
        self._batch.append(aperture)
        if not self._widest and len(self._batch) >= _MIN_SAMPLES:
            self._usual = self._batch_aperture()
        if self._usual and len(self._batch) == _BATCH_SAMPLES:
            change = self._batch_aperture() - self._usual
            moved = self._usual + change * (_RISE_SHARE if change > 0 else _FALL_SHARE)
            self._widest = max(self._widest, moved)
            self._usual = max(moved, _MIN_SHARE_OF_WIDEST * self._widest)
            self._batch.clear()

    def _batch_aperture(self) -> float:
        self._batch.sort()
        return self._batch[int(_OPEN_RANK * len(self._batch))]


def is_turned_away(observation: Observation, pose: Direction | None) -> bool:
    """From both the usual pose and the camera."""
    off_camera_deg = math.hypot(observation.yaw_deg or 0, observation.pitch_deg or 0)
    return min(pose.turn_deg if pose else 0.0, off_camera_deg) > _MAX_TURN_DEG

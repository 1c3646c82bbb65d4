"""Draws one frame: skin, expression, movement, light and the sensor."""

import cv2
import numpy as np

from cabinlab.simulator.behaviour import Posture
from cabinlab.simulator.expression import close_lids, open_jaw, turn_eyes
from cabinlab.simulator.portrait import Portrait
from cabinlab.simulator.scenario import Scenario
from cabinlab.simulator.shading import Shading
from cabinpulse.core.arrays import Image

BLOOD_RGB = np.array([0.43, 1.0, 0.69], np.float32)
_INFRARED_BLOOD = 0.25
# By tone: the skin's colour against the photograph's, and the share of the pulse that melanin
# lets through. They are plausible steps, not measurements of people.
TONES = {
    1: ((1.05, 1.08, 1.10), 1.0),
    2: ((1.00, 1.00, 1.00), 1.0),
    3: ((0.92, 0.84, 0.76), 0.85),
    4: ((0.78, 0.66, 0.56), 0.7),
    5: ((0.58, 0.46, 0.38), 0.55),
    6: ((0.40, 0.31, 0.25), 0.4),
}
_TURN_FACES, _MIRROR_EYE_WIDTHS = 0.14, 0.2  # together, a look of about 40°
_PHONE_EYE_WIDTHS, _PHONE_BOW = 0.15, 0.8  # the bow is a share of a full turn
_NOISE_BANK_FRAMES = 4
_SHADING_STREAM = 10


class Renderer:
    def __init__(self, scenario: Scenario, portrait: Portrait, rng: np.random.Generator) -> None:
        self._scenario, self._portrait, self._rng = scenario, portrait, rng
        tint, pulse_share = TONES[scenario.skin_tone]
        skin = portrait.skin[..., None]
        self._still = portrait.picture * (
            1 + portrait.head[..., None] * (np.array(tint, np.float32) - 1)
        )
        blood = _INFRARED_BLOOD if scenario.infrared else BLOOD_RGB
        self._flush = (
            self._still * skin * blood * (pulse_share * scenario.pulse_depth_percent / 100)
        )

        face = portrait.face
        self._y, self._x = np.indices(portrait.skin.shape, np.float32)
        faces_away = np.hypot(self._x - face.x_px, 0.8 * (self._y - face.y_px)) / face.side_px
        # The head moves as one piece, the background not at all; in a turn the nose moves most.
        self._head = np.clip((1.3 - faces_away) / 0.5, 0, 1).astype(np.float32)
        nearness = np.clip(1 - (faces_away / 0.6) ** 2, 0, 1) + 0.5 * self._head
        self._turn_px = (nearness * _TURN_FACES * face.side_px).astype(np.float32)
        # Fresh noise would cost more than the rest of a frame; a random slice of a bank is as good.
        self._noise = rng.standard_normal(_NOISE_BANK_FRAMES * self._still.size, np.float32)
        self._noise *= scenario.noise_levels
        self._shading = Shading(portrait, np.random.default_rng([scenario.seed, _SHADING_STREAM]))

    def draw(self, blood_volume: float, posture: Posture, gains: Image) -> Image:
        picture = cv2.scaleAdd(self._flush, -blood_volume, self._still)
        aside = _MIRROR_EYE_WIDTHS * posture.look_aside or _PHONE_EYE_WIDTHS * posture.look_down
        if aside:
            turn_eyes(picture, self._portrait, aside)
        if posture.lids_closed:
            close_lids(picture, self._portrait, posture.lids_closed)
        if posture.jaw_open:
            open_jaw(picture, self._portrait, posture.jaw_open)
        self._shading.apply(picture, posture)
        from_x = self._x - posture.head_x_px * self._head - posture.turn * self._turn_px
        from_y = self._y - posture.head_y_px * self._head - posture.shake_px
        if posture.look_down:
            from_y -= _PHONE_BOW * posture.look_down * self._turn_px
        picture = cv2.remap(
            picture, from_x, from_y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
        )
        picture *= gains
        return self._sensed(picture)

    def _sensed(self, picture: Image) -> Image:
        if self._scenario.infrared:
            picture = np.ascontiguousarray(picture[..., 0])  # near infrared looks most like red
        start = self._rng.integers(len(self._noise) - picture.size)
        noise = self._noise[start : start + picture.size].reshape(picture.shape)
        levels = cv2.add(picture, noise, dtype=cv2.CV_8U)
        if self._scenario.jpeg_quality < 100:
            levels = _through_jpeg(levels, self._scenario.jpeg_quality)
        return cv2.cvtColor(levels, cv2.COLOR_GRAY2RGB) if self._scenario.infrared else levels


def _through_jpeg(levels: Image, quality: int) -> Image:
    order = np.s_[..., ::-1] if levels.ndim == 3 else np.s_[..., :]  # OpenCV's codecs take B, G, R
    _, encoded = cv2.imencode(".jpg", levels[order], [cv2.IMWRITE_JPEG_QUALITY, quality])
    return np.asarray(cv2.imdecode(encoded, cv2.IMREAD_UNCHANGED))[order].copy()

"""What only a monitor in this process can show: its picture, its wave and the simulator's truth."""

import base64
from collections import deque
from typing import Any

import cv2

from cabinlab.commands.dashboard.controls import Controls
from cabinlab.commands.dashboard.feed import Feed
from cabinpulse.config import Config
from cabinpulse.core.arrays import Image
from cabinpulse.core.observation import Observation
from cabinpulse.face.observer import FaceObserver
from cabinpulse.face.skin.regions import draw_regions
from cabinpulse.face.upright_view import UprightView
from cabinpulse.pulse.stage import PulseStage
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ
from cabinpulse.sources.base import Frame

_VIEW_EVERY_S = 0.09
_WAVE_S, _TRUTH_S = 9, 300  # the page shows 8 s of the wave, a little behind
_PICTURE_PX = 480


class LocalView:
    def __init__(self, feed: Feed, config: Config, controls: Controls | None) -> None:
        self._feed, self._config, self._controls = feed, config, controls
        self.t, self._shown_t = 0.0, -_VIEW_EVERY_S
        self._true_rates: deque[tuple[int, float | None]] = deque([(0, None)], _TRUTH_S)

    def look(
        self, item: Frame | Observation, t: float, face: FaceObserver | None, pulse: PulseStage
    ) -> None:
        self.t = t
        if self._controls:
            self._controls.apply()
            if (second := int(t)) > self._true_rates[-1][0]:
                bpm = self._controls.driver.heart.rate_bpm(second)
                self._true_rates.append((second, bpm and round(bpm, 1)))
        if not self._feed.readers or t - self._shown_t < _VIEW_EVERY_S:
            return
        self._shown_t = t
        wave = pulse.recent_wave(t, _WAVE_S * SAMPLE_HZ)
        self._feed.show(
            {
                "device": self._config.device,
                "picture": self._jpeg(item.image, face) if isinstance(item, Frame) else None,
                "wave": {"t": t, "rate_hz": SAMPLE_HZ, "samples": [round(v, 7) for v in wave]},
                "simulator": self._simulator(self._controls) if self._controls else None,
            }
        )

    def _simulator(self, controls: Controls) -> dict[str, Any]:
        return {
            "controls": controls.state(),
            "true_rates": list(self._true_rates),
            "truth": controls.driver.heart.truth_at(self.t),
        }

    def _jpeg(self, image: Image, face: FaceObserver | None) -> str:
        image = UprightView(image, face.camera if face else self._config.camera).whole()
        scale = _PICTURE_PX / max(image.shape)
        small = cv2.resize(image, None, fx=scale, fy=scale)
        if face and face.landmarks is not None:
            draw_regions(small, face.landmarks[:, :2] * scale)
        encoded = cv2.imencode(".jpg", small[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 80])[1]
        return base64.b64encode(encoded.tobytes()).decode()

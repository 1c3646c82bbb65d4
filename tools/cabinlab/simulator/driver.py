"""The simulated driver, as a source of frames."""

import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from cabinlab.simulator.behaviour import Behaviour
from cabinlab.simulator.heart import Heart
from cabinlab.simulator.light import Light
from cabinlab.simulator.portrait import load_portrait
from cabinlab.simulator.renderer import Renderer
from cabinlab.simulator.rhythm import Rhythm
from cabinlab.simulator.scenario import Scenario
from cabinpulse.sources.base import Frame, Source

TRUTH_FORMAT_VERSION = 1


class SimulatedDriver(Source):
    def __init__(
        self,
        scenario: Scenario,
        duration_s: float = math.inf,
        photo: Path | None = None,
        rhythm: Rhythm | None = None,
    ) -> None:
        self._duration_s = duration_s
        self.files = tuple(filter(None, (photo, rhythm.path if rhythm else None)))
        self._rhythm_name = rhythm and rhythm.path.name
        self._portrait = load_portrait(photo, scenario.width_px)
        self.height_px, self.width_px = self._portrait.skin.shape
        self.heart = Heart(scenario, np.random.default_rng([scenario.seed, 0]), rhythm)
        self.eyes_held_shut = False
        self._t = self._story_start_t = 0.0
        self._set_scene(scenario)

    def change(self, scenario: Scenario, restart: bool) -> None:
        """Call between frames. `restart` begins its story, such as growing drowsy, anew."""
        self.heart.retune(scenario, self._t)
        self._set_scene(scenario)
        if restart:
            self._story_start_t = self._t

    def _set_scene(self, scenario: Scenario) -> None:
        self.scenario = scenario
        # A stream for each part, so that changing one setting leaves the rest of the drive alone.
        light, sensor, self._drops, *habits = (
            np.random.default_rng([scenario.seed, part]) for part in range(1, 10)
        )
        self._behaviour = Behaviour(scenario, habits)
        self._light = Light(scenario, light)
        self._renderer = Renderer(scenario, self._portrait, sensor)

    def __iter__(self) -> Iterator[Frame]:
        for index in count():
            t = index / self.scenario.fps
            if t > self._duration_s:
                return
            self._t = t
            # The first frame is kept, since the monitor's clock starts with it.
            if index and 100 * self._drops.random() < self.scenario.dropped_percent:
                continue
            blood_volume = self.heart.blood_volume(t)
            story_t = t - self._story_start_t
            posture = self._behaviour.at(story_t, self.heart.breath(t), blood_volume)
            if self.eyes_held_shut:
                posture = replace(posture, lids_closed=1.0)
            gains = self._light.gains(t, self.width_px, self.height_px)
            yield Frame(self._renderer.draw(blood_volume, posture, gains), t)

    def progress(self) -> float | None:
        return self._t / self._duration_s if math.isfinite(self._duration_s) else None

    def truth(self) -> dict[str, Any]:
        """What happened up to the latest frame."""
        beats = self.heart.beats_between(0, self._t) if self.scenario.pulse_depth_percent else []
        return {
            "format_version": TRUTH_FORMAT_VERSION,
            "simulated": True,
            "duration_s": round(self._t, 3),
            "scenario": asdict(self.scenario),
            "rhythm": self._rhythm_name,
            "beats_t": [round(beat, 4) for beat in beats],
            "early_beats_t": [round(beat, 4) for beat in beats if self.heart.is_early(beat)],
            "unsound_beats_t": [
                round(beat, 4) for beat in beats if not self.heart.is_trusted(beat)
            ],
            **self._behaviour.truth(self._t),
        }

"""A short run of the real monitor, and all that it saw."""

import time
from dataclasses import dataclass, field
from typing import Any

from cabinpulse.app.loop import meter, observe, timed_items
from cabinpulse.app.run_options import RunOptions
from cabinpulse.app.stop_signal import StopSignal
from cabinpulse.config import Config
from cabinpulse.core.arrays import Floats, Image
from cabinpulse.core.observation import Observation, Sight
from cabinpulse.face.upright_view import UprightView
from cabinpulse.messages import topic_name
from cabinpulse.monitor import Analyser, load_face_observer
from cabinpulse.sources.base import Frame, Source
from cabinpulse.sources.cameras.live_camera import LiveCamera
from cabinpulse.sources.streams.source import StreamSource

MAX_TRIAL_S = 20
_ENOUGH_RATES = 3
_NO_CAMERA_S = 6.0
_FACELESS_S = 3.0


@dataclass(frozen=True, slots=True)
class Picture:
    rgb: Image
    landmarks: Floats | None
    rotate_deg: int  # by which it was turned


@dataclass
class TrialRun:
    camera: LiveCamera | None
    has_face_stage: bool
    stream: StreamSource | None = None
    observations: list[Observation] = field(default_factory=list)  # one for each frame
    vitals: list[dict[str, Any]] = field(default_factory=list)
    picture: Picture | None = None  # the last with a face, if any had one
    lost_camera: bool = False
    holds_exposure: bool | None = None
    busy_s: list[float] = field(default_factory=list)  # for each frame, on the wall clock
    frames_lost: int = 0

    @property
    def faces(self) -> list[Observation]:
        return [o for o in self.observations if o.sight is Sight.FACE]

    @property
    def fps(self) -> float:
        frames = self.observations
        return (len(frames) - 1) / (frames[-1].t - frames[0].t)


def run_trial(
    source: Source, config: Config, has_models: bool, length_s: float | None = None
) -> TrialRun:
    """Without models, it only looks at the camera. Without a length, it ends at a steady pulse."""
    face = load_face_observer(config) if has_models and source.has_pictures else None
    camera = source if isinstance(source, LiveCamera) else None
    stream = source if isinstance(source, StreamSource) else None
    trial, analyser = TrialRun(camera, has_models, stream), Analyser(config)
    with StopSignal() as stop:
        for item, t in timed_items(source, RunOptions(duration_s=length_s or MAX_TRIAL_S), stop):
            began = time.perf_counter()
            observation = observe(item, t, face) if has_models else Observation(t, Sight.NO_FACE)
            meter(source, observation, face)
            messages = analyser.update(observation)
            busy_s = time.perf_counter() - began
            trial.vitals += [m.payload for m in messages if topic_name(m) == "vitals"]
            if isinstance(item, Frame) or item.sight is not Sight.NO_CAMERA:
                trial.observations.append(observation)
                trial.busy_s.append(busy_s)
            elif trial.observations:
                trial.lost_camera = True
            landmarks = face.landmarks if face else None
            had_face = trial.picture is not None and trial.picture.landmarks is not None
            if isinstance(item, Frame) and (landmarks is not None or not had_face):
                seen_by = face.camera if face else config.camera
                upright = UprightView(item.image, seen_by).whole()
                trial.picture = Picture(upright, landmarks, seen_by.rotate_deg)
            if camera and camera.exposure and camera.exposure.holds_exposure is not None:
                trial.holds_exposure = camera.exposure.holds_exposure
            if _has_seen_enough(trial, t) and not (length_s and trial.observations):
                break
    trial.frames_lost = source.frames_lost
    if stop.requested:
        raise KeyboardInterrupt
    return trial


def _has_seen_enough(trial: TrialRun, t: float) -> bool:
    if not trial.observations:
        return t > _NO_CAMERA_S
    if not trial.has_face_stage:
        return t - trial.observations[0].t > _FACELESS_S
    return sum(vitals["state"] == "ok" for vitals in trial.vitals) >= _ENOUGH_RATES

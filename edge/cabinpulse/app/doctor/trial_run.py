"""A short run of the real monitor, and all that it saw."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from cabinpulse.app.doctor.framing import FaceSurvey, is_apart, usual_square
from cabinpulse.app.loop import meter, observe, timed_items
from cabinpulse.app.run_options import RunOptions
from cabinpulse.app.stop_signal import StopSignal
from cabinpulse.config import Config, SeatConfig
from cabinpulse.core.arrays import Floats, Image
from cabinpulse.core.observation import Observation, Sight
from cabinpulse.face.geometry import Square
from cabinpulse.face.networks.face_mesh import bounding_square
from cabinpulse.face.networks.model_folder import load_models, models_folder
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
_SURVEYS_S = 4.0  # for two, since one alone may find a face in a head rest


@dataclass(frozen=True, slots=True)
class Picture:
    rgb: Image
    landmarks: Floats | None
    rotate_deg: int  # by which it was turned

    @property
    def size_px(self) -> tuple[int, int]:
        return self.rgb.shape[1], self.rgb.shape[0]


@dataclass(frozen=True, slots=True)
class Moment:
    """One frame."""

    observation: Observation
    busy_s: float  # on the wall clock
    eyes_reason: str | None  # why sleep could not have been seen
    driver: Square | None
    others: list[Square] | None  # None in a frame that was not surveyed
    vitals: list[dict[str, Any]]


@dataclass
class TrialRun:
    camera: LiveCamera | None
    has_face_stage: bool
    stream: StreamSource | None
    moments: list[Moment] = field(default_factory=list)
    latest: Picture | None = None
    picture: Picture | None = None  # the last with a face, if any had one
    lost_camera: bool = False
    holds_exposure: bool | None = None
    frames_lost: int = 0

    @property
    def observations(self) -> list[Observation]:
        return [moment.observation for moment in self.moments]

    @property
    def busy_s(self) -> list[float]:
        return [moment.busy_s for moment in self.moments]

    @property
    def vitals(self) -> list[dict[str, Any]]:
        return [vitals for moment in self.moments for vitals in moment.vitals]

    @property
    def faces(self) -> list[Observation]:
        return [o for o in self.observations if o.sight is Sight.FACE]

    @property
    def driver(self) -> Square | None:
        """Where the face usually was."""
        squares = [moment.driver for moment in self.moments if moment.driver]
        return usual_square(squares) if squares else None

    @property
    def others(self) -> list[Square]:
        """Each sighting of another face, at a place where it was seen more than once."""
        usual = [driver] if (driver := self.driver) else []
        seen = [face for m in self.moments for face in m.others or () if is_apart(face, usual)]
        return [f for f in seen if not is_apart(f, [other for other in seen if other is not f])]

    @property
    def fps(self) -> float:
        first, last = self.moments[0].observation, self.moments[-1].observation
        return (len(self.moments) - 1) / (last.t - first.t)

    def since(self, t: float) -> "TrialRun":
        return replace(self, moments=[m for m in self.moments if m.observation.t >= t])


Aiming = Callable[[TrialRun, float], bool]
"""Is shown the trial at each frame, and says whether the camera is still being moved."""


def run_trial(
    source: Source,
    config: Config,
    has_models: bool,
    length_s: float | None = None,
    aiming: Aiming | None = None,
    finds_seat: bool = False,
) -> TrialRun:
    """Without models, it only looks at the camera. Without a length, it ends at a steady pulse.

    With `finds_seat`, it gives up a seat's area in which it finds no face.
    """
    rig, began_t = _Rig(source, config, has_models, surveys=not length_s), 0.0
    trial = rig.trial
    with StopSignal() as stop:
        for item, t in timed_items(source, RunOptions(realtime=bool(aiming)), stop):
            rig.measure(item, t)
            is_seat_doubted = finds_seat and config.seat != SeatConfig() and t > _SURVEYS_S
            if is_seat_doubted and not trial.since(t - _SURVEYS_S).faces:
                rig.look_everywhere()
                finds_seat, began_t = False, t
            if aiming:
                aiming, began_t = aiming if aiming(trial, t) else None, t
                # A file may end at any time, and what it showed is then judged.
                kept_s = MAX_TRIAL_S if aiming or not source.is_live else 0
                trial.moments, trial.lost_camera = trial.since(t - kept_s).moments, False
            elif t - began_t >= (length_s or MAX_TRIAL_S) or (
                not (length_s and trial.moments) and _has_seen_enough(trial, t, began_t)
            ):
                break
    trial.frames_lost = source.frames_lost
    if stop.requested:
        raise KeyboardInterrupt
    return trial


class _Rig:
    def __init__(self, source: Source, config: Config, has_models: bool, surveys: bool) -> None:
        self._source, self._config, self._analyser = source, config, Analyser(config)
        self._face = load_face_observer(config) if has_models and source.has_pictures else None
        self._survey = (
            FaceSurvey(config, load_models(models_folder())) if self._face and surveys else None
        )
        camera = source if isinstance(source, LiveCamera) else None
        stream = source if isinstance(source, StreamSource) else None
        self.trial = TrialRun(camera, has_models, stream)

    def look_everywhere(self) -> None:
        self.trial.moments = []
        self._face = load_face_observer(replace(self._config, seat=SeatConfig()))

    def measure(self, item: Frame | Observation, t: float) -> None:
        trial, face, began = self.trial, self._face, time.perf_counter()
        observation = (
            observe(item, t, face) if trial.has_face_stage else Observation(t, Sight.NO_FACE)
        )
        meter(self._source, observation, face)
        vitals = [
            m.payload for m in self._analyser.update(observation) if topic_name(m) == "vitals"
        ]
        busy_s = time.perf_counter() - began
        driver, others = self._look(item, t) if isinstance(item, Frame) else (None, None)
        if isinstance(item, Frame) or item.sight is not Sight.NO_CAMERA:
            reason = self._analyser.condition.unseen_reason
            trial.moments.append(Moment(observation, busy_s, reason, driver, others, vitals))
        elif trial.moments:
            trial.lost_camera = True
        exposure = trial.camera.exposure if trial.camera else None
        if exposure and exposure.holds_exposure is not None:
            trial.holds_exposure = exposure.holds_exposure

    def _look(self, frame: Frame, t: float) -> tuple[Square | None, list[Square] | None]:
        trial, face = self.trial, self._face
        camera, landmarks = (face.camera, face.landmarks) if face else (self._config.camera, None)
        if trial.latest and trial.latest.rotate_deg != camera.rotate_deg:  # places have changed
            trial.moments = [replace(m, driver=None, others=None) for m in trial.moments]
        view = UprightView(frame.image, camera)
        trial.latest = Picture(view.whole(), landmarks, camera.rotate_deg)
        if landmarks is not None or trial.picture is None or trial.picture.landmarks is None:
            trial.picture = trial.latest
        driver = None if landmarks is None else bounding_square(landmarks)
        return driver, self._survey.others(view, driver, t) if self._survey else None


def _has_seen_enough(trial: TrialRun, t: float, began_t: float) -> bool:
    if not trial.moments:
        return t - began_t > _NO_CAMERA_S
    if not trial.has_face_stage:
        return t - trial.moments[0].observation.t > _FACELESS_S
    rates = sum(vitals["state"] == "ok" for vitals in trial.vitals)
    return rates >= _ENOUGH_RATES and t - began_t > _SURVEYS_S

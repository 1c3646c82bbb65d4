"""CPU time by stage, from stopwatches put round the stages' methods."""

import time
from collections.abc import Callable
from typing import Any

from cabinpulse.driver.stage import DriverStage
from cabinpulse.face.features.eye import Eye
from cabinpulse.face.networks.face_detector import FaceDetector
from cabinpulse.face.networks.face_mesh import FaceMesh
from cabinpulse.face.observer import FaceObserver
from cabinpulse.face.skin.alignment import PatchAligner
from cabinpulse.face.skin.background import BackgroundSampler
from cabinpulse.pulse.signal_chain import SignalChain
from cabinpulse.pulse.stage import PulseStage
from cabinpulse.warning.ladder import Ladder

_METHODS = (
    ("Face detector", FaceDetector, "detect"),
    ("Face mesh", FaceMesh, "_fit"),
    ("Eyelids", Eye, "update"),
    ("Following the skin", PatchAligner, "refine"),
    ("Background", BackgroundSampler, "measure"),
    ("Skin colour and the rest of the face", FaceObserver, "observe"),
    ("Pulse, each frame", PulseStage, "update"),
    ("Pulse, each second", SignalChain, "fit_weights"),
    ("Pulse, each second", PulseStage, "report"),
    ("Fatigue and attention", DriverStage, "update"),
    ("Fatigue and attention", DriverStage, "report"),
    ("Warnings", Ladder, "update"),
)


def time_stages() -> dict[str, float]:
    """For the rest of this process. The result fills with seconds, less those of inner stages."""
    totals_s = {stage: 0.0 for stage, _, _ in _METHODS}
    inner_s = [0.0]

    def timed(stage: str, method: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            inner_s.append(0.0)
            start_s = time.process_time()
            result = method(*arguments)
            spent_s = time.process_time() - start_s
            totals_s[stage] += spent_s - inner_s.pop()
            inner_s[-1] += spent_s
            return result

        return call

    for stage, owner, name in _METHODS:
        setattr(owner, name, timed(stage, getattr(owner, name)))
    return totals_s

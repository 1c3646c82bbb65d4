"""How much of a drive each measure was known, and the reason for each other second."""

from dataclasses import dataclass

import numpy as np

from cabinlab.drives.drive import Drive
from cabinlab.reports.labels import HEAD_ONLY, NO_MESSAGE, NOT_GIVEN, NOT_SENT
from cabinpulse.core.arrays import Mask


@dataclass(frozen=True)
class Coverage:
    title: str
    known: Mask
    lost: dict[str, Mask]  # by reason, the longest first; with `known`, each second once

    @property
    def share(self) -> float:
        return float(self.known.mean())

    @property
    def lost_s(self) -> dict[str, int]:
        return {reason: int(seconds.sum()) for reason, seconds in self.lost.items()}


def coverage_of(drive: Drive) -> dict[str, Coverage]:
    def measure(title: str, topic: str, known: Mask, reasons: dict[str, Mask]) -> Coverage:
        received, left = drive.received[topic], ~known
        lost: dict[str, Mask] = {}
        silence = NO_MESSAGE if received.any() else NOT_SENT
        for reason, applies in [(silence, ~received), *reasons.items(), (NOT_GIVEN, received)]:
            if reason != "ok" and (seconds := left & applies).any():
                lost[reason], left = seconds | lost.get(reason, np.False_), left & ~seconds
        return Coverage(title, known, dict(sorted(lost.items(), key=lambda item: -item[1].sum())))

    states, hrv_reasons = drive.by_code("state"), drive.by_code("hrv_reason")
    # Earlier releases do not say why the eyes are unknown, but an absent face shows in the pulse.
    absences = {name: states[name] for name in ("no_face", "no_camera") if name in states}
    unexplained = ~drive.known("eyes_reason")
    eyes_reasons = drive.by_code("eyes_reason")
    for name, seconds in absences.items():
        eyes_reasons[name] = (seconds & unexplained) | eyes_reasons.get(name, np.False_)
    has_pulse = drive.has("state", "ok") & drive.known("pr_bpm")
    # The monitor carries a level and a gaze through seconds that show nothing. Those do not count.
    eyes, face = drive.has("eyes", "open", "closed"), drive.known("yaw_deg")
    has_level = drive.known("score") & (eyes | (face & ~drive.has("level", "alert")))
    by_head = drive.known("eyes_on_road") & drive.has("basis", "head") & face
    by_eyes = drive.known("eyes_on_road") & ~drive.has("basis", "head") & eyes
    if by_eyes.sum() > by_head.sum():  # a head that turns away takes the eyes out of sight
        by_eyes |= by_head & (drive.columns["eyes_on_road"] == 0)
    gaze_reasons = eyes_reasons | {HEAD_ONLY: by_head}
    return {
        "pulse": measure("Pulse", "vitals", has_pulse, states),
        "rmssd": measure("RMSSD", "vitals", drive.known("rmssd_ms"), hrv_reasons),
        "sdnn": measure("SDNN", "vitals", drive.known("sdnn_ms"), hrv_reasons),
        "eyes": measure("Eyes", "fatigue", eyes, eyes_reasons),
        "fatigue": measure("Fatigue", "fatigue", has_level, eyes_reasons),
        "attention": measure("Gaze", "attention", by_eyes, gaze_reasons),
        "head": measure("Head", "attention", face & drive.known("eyes_on_road"), eyes_reasons),
    }


def by_head_alone(coverage: dict[str, Coverage]) -> Mask:
    return coverage["head"].known & ~coverage["attention"].known

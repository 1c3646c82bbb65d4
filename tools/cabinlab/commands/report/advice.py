"""What to change in the mount or the light, going by the reasons for which time was lost.

The remedies and their thresholds are those of `cabinpulse doctor`.
"""

from dataclasses import dataclass

import numpy as np

from cabinlab.drives.coverage import Coverage
from cabinlab.drives.drive import Drive
from cabinlab.reports.labels import NO_MESSAGE, REASONS
from cabinpulse.app.doctor.checks import (
    DIM_LEVEL,
    GOOD_FPS,
    LESS_LIGHT,
    MORE_LIGHT,
)
from cabinpulse.app.doctor.view_checks import CLOSER, GOOD_FACE_PX, MAX_ANGLE_DEG
from cabinpulse.core.arrays import Mask
from cabinpulse.sources.cameras.exposure import BRIGHT_LEVEL

_MIN_SHARE, _MIN_LOST_S, _ALWAYS_S = 0.02, 2, 300
_WARM_UP_S = 12  # every start costs this much, whatever the mount
_MEASURES = {"pulse": "pulse", "rmssd": "HRV", "sdnn": "HRV", "eyes": "eyes"}
_SAME_CAUSE = {"too_small": "face_too_small"}
_REMEDIES = {
    "no_face": "If the seat was taken, aim the camera so that the whole head stays in view. "
    "Check it with `cabinpulse doctor --aim`, and check the `seat.*` keys.",
    "face_too_small": CLOSER,
    "too_dark": MORE_LIGHT,
    "too_bright": LESS_LIGHT,
    "motion": "Fix the camera to something that does not shake. Talking and turning the head "
    "cost the pulse too, so have the driver sit still where it matters.",
    "weak_signal": "Light the face steadily, uncover the forehead, and avoid compressed video. "
    "Under mains lamps, set `camera.mains_hz`.",
    "noisy_beats": "HRV needs a cleaner signal than the rate does. Give the face more steady "
    "light, keep the head and the camera still, and avoid compressed video.",
    "no_colour": "Infrared and grey pictures give no HRV. Film in colour, under white light.",
    "warming_up": "The pulse starts afresh after each break, so keep the face in view and lit for "
    "at least 10 s on end.",
    "low_frame_rate": "Record at 25 frames a second or more. For a camera, add light, lower "
    "`camera.width_px` and `camera.height_px`, and check the machine with `cabinpulse bench`.",
    "shed": "The monitor gave up the pulse to keep watching the eyes. Cool the board, stop other "
    "programs, and check it with `cabinpulse bench`. The `health` topic says whether it was slow "
    "or hot.",
    "no_camera": "No frames came. Check the camera's cable, power or network, "
    "or the recording for breaks.",
    "hidden": "Avoid dark lenses, and move the lamp or the camera so that glasses do not glare.",
    "turned": "If the driver was facing the road, mount the camera more in front of the face.",
    "too_narrow": "Start with the driver looking ahead with open eyes, so that these are learnt.",
    "frozen": "The picture stood still. Check the camera, its encoder and its network.",
    "cut_off": "Aim the camera so that the whole head stays in view.",
    "two_faces": "Set the `seat.*` keys to the part of the picture that only the driver is in.",
    "not_measured": "The trace has no columns for the eyes. For fatigue and attention, give the "
    "clip, or a trace from `cabinpulse run --record`.",
    NO_MESSAGE: "Messages were lost on their way to this file. Check the network and the broker, "
    "or write the file on the monitor itself with `--jsonl`.",
}


@dataclass(frozen=True)
class Advice:
    reason: str
    title: str
    lost_s: int  # in which one or more of the measures were unknown for this reason
    measures: list[str]
    remedy: str  # with names to type between backticks


def advice_for(drive: Drive, coverage: dict[str, Coverage]) -> list[Advice]:
    """The most time lost first."""
    lost: dict[str, dict[str, Mask]] = {}
    started = np.arange(drive.length_s) + drive.first_s > _WARM_UP_S
    for key, measure in _MEASURES.items():
        for reason, seconds in coverage[key].lost.items():
            by_measure = lost.setdefault(_SAME_CAUSE.get(reason, reason), {})
            counts = seconds & started if reason == "warming_up" else seconds
            by_measure[measure] = counts | by_measure.get(measure, np.False_)
    least_s = min(max(_MIN_SHARE * drive.length_s, _MIN_LOST_S), _ALWAYS_S)
    found = [
        Advice(reason, REASONS[reason], lost_s, list(by_measure), _REMEDIES[reason])
        for reason, by_measure in lost.items()
        if reason in _REMEDIES
        and (lost_s := int(np.any(list(by_measure.values()), axis=0).sum())) >= least_s
    ]
    return sorted(found, key=lambda advice: -advice.lost_s)


def camera_checks(drive: Drive) -> list[tuple[str, str | None]]:
    """What the camera usually gave, each with a remedy if it falls short."""
    view, checks = drive.view, []
    if (fps := drive.fps) is not None:
        faster = "Record at 25 frames a second or more, for HRV and short blinks."
        checks.append((f"{fps:.0f} frames a second", faster if fps < GOOD_FPS else None))
    if (width_px := view.face_width_px) is not None:
        closer = _REMEDIES["face_too_small"] if width_px < GOOD_FACE_PX else None
        checks.append((f"A face {width_px:.0f} px wide", closer))
    if (angle_deg := view.angle_deg) is not None:
        in_front = "Mount the camera more in front of it." if angle_deg > MAX_ANGLE_DEG else None
        checks.append((f"The face seen {angle_deg:.0f}° off", in_front))
    if (level := view.skin_level) is not None:
        light = MORE_LIGHT if level < DIM_LEVEL else LESS_LIGHT if level > BRIGHT_LEVEL else None
        checks.append((f"Skin at {level:.0f} of 255", light))
    return checks

"""What a trial run says about the camera's view of the driver."""

from collections import Counter
from collections.abc import Iterator
from statistics import median

from cabinpulse.app.doctor.finding import PULSE, WATCHING, Finding, Verdict
from cabinpulse.app.doctor.framing import edge_hint
from cabinpulse.app.doctor.trial_run import TrialRun
from cabinpulse.config import CameraConfig, Config
from cabinpulse.core.observation import Observation, Sight
from cabinpulse.face.finding.seat_area import SeatArea, seat_area
from cabinpulse.face.geometry import Square

OK, WARN, FAIL, SKIP = Verdict.OK, Verdict.WARN, Verdict.FAIL, Verdict.SKIP

GOOD_FACE_PX, MAX_ANGLE_DEG = 100, 30
_GOOD_SHARE, _LEAST_SHARE = 0.8, 0.5  # of the frames
CLOSER = f"Move the camera closer or raise its resolution, for a face of {GOOD_FACE_PX} px or more."
_SET_SEAT = "With the driver alone in view, --save sets the seat.* keys."
_MOUNTS = {
    0: "upright",
    90: "on its side: its picture needs 90 degrees clockwise",
    180: "upside down: its picture needs 180 degrees",
    270: "on its side: its picture needs 270 degrees clockwise",
}
_EYES_ADVICE = {
    "hidden": "The eyes are hidden: avoid dark lenses and glare.",
    "too_dark": "Light the face more.",
    "too_small": CLOSER,
    "turned": "Face the road, or mount the camera more in front of the face.",
    "too_narrow": "Look ahead with open eyes, or mount the camera lower.",
}
_IN_VIEW = "Aim so that the whole head stays in view."


def check_view(trial: TrialRun, config: Config) -> Iterator[Finding]:
    yield check_face(trial, config)
    yield check_eyes(trial)
    if trial.picture and (driver := trial.driver):
        hint = edge_hint(driver, trial.picture.size_px)
        seen = "the face is at the picture's edge" if hint else "the head has room to move"
        yield Finding("framing", WARN if hint else OK, seen, hint or "")
        yield _seat(seat_area(config.seat, *trial.picture.size_px), driver, trial.others)
        yield _mount(trial.picture.rotate_deg, config.camera)


def check_face(trial: TrialRun, config: Config) -> Finding:
    faces = trial.faces
    if sum(o.sight is Sight.TWO_FACES for o in trial.observations) > len(faces):
        return Finding("face", FAIL, "two could each be the driver's", _SET_SEAT)
    if any(o.sight is Sight.FROZEN for o in trial.observations):
        advice = "Check the camera, its encoder and its network."
        return Finding("face", FAIL, "its picture is frozen", advice)
    if not faces and trial.others:
        return Finding("face", FAIL, "only outside the seat's area", _SET_SEAT)
    if not faces:
        return Finding(
            "face", FAIL, "none found", "Point the camera at the driver, with --aim or --snapshot."
        )
    width_px, share = _usual(faces, "face_width_px"), len(faces) / len(trial.moments)
    if width_px is None:
        return Finding("face", SKIP, "this trace does not give its size")
    seen = f"{width_px:.0f} px wide, in {share:.0%} of frames"
    if width_px < config.face.min_width_px:
        return Finding("face", FAIL, seen, CLOSER, (PULSE,))
    doubts = {
        CLOSER: width_px < GOOD_FACE_PX,
        _IN_VIEW: share < _GOOD_SHARE,
        f"It is seen {angle_deg(faces):.0f} degrees off: mount the camera more in front of it.": (
            angle_deg(faces) > MAX_ANGLE_DEG
        ),
        "Leave some cabin in view beside the head, to tell light from pulse.": (
            trial.picture is not None and not faces[-1].background
        ),
    }
    advice = " ".join(text for text, applies in doubts.items() if applies)
    return Finding("face", WARN if advice else OK, seen, advice)


def check_eyes(trial: TrialRun) -> Finding:
    """From the first sight of the driver, who may have had to get in."""
    if not trial.faces:
        return Finding("eyes", SKIP, "they need a face")
    reasons = Counter(moment.eyes_reason for moment in trial.since(trial.faces[0].t).moments)
    share = reasons[None] / reasons.total()
    seen = f"sleep could be seen in {share:.0%} of frames"
    if share >= _GOOD_SHARE:
        return Finding("eyes", OK, seen)
    reason = next(reason for reason, _ in reasons.most_common() if reason)
    if reason == "not_measured":
        return Finding("eyes", SKIP, "this trace does not give them")
    verdict, advice = FAIL if share < _LEAST_SHARE else WARN, _EYES_ADVICE.get(reason, _IN_VIEW)
    return Finding("eyes", verdict, f"{seen} ({reason.replace('_', ' ')})", advice, (WATCHING,))


def angle_deg(faces: list[Observation]) -> float:
    return max(abs(_usual(faces, name) or 0) for name in ("yaw_deg", "pitch_deg"))


def _usual(faces: list[Observation], name: str) -> float | None:
    values = [value for face in faces if (value := getattr(face, name)) is not None]
    return median(values) if values else None


def _seat(area: SeatArea, driver: Square, others: list[Square]) -> Finding:
    if not area.holds(driver):
        return Finding("seat", FAIL, "the driver is outside its area", _SET_SEAT)
    if any(map(area.holds, others)):
        advice = "It could be taken for the driver. Leave it out with the seat.* keys, or --save."
        return Finding("seat", WARN, "a second face is in its area", advice)
    seen = "a second face is in view, but outside its area" if others else "only the driver is seen"
    return Finding("seat", OK, seen)


def _mount(rotate_deg: int, camera: CameraConfig) -> Finding:
    seen = _MOUNTS[rotate_deg]
    if not camera.find_rotation:
        return Finding("mount", SKIP, f"taken to be {seen}, since camera.find_rotation is off")
    if rotate_deg == camera.rotate_deg:
        return Finding("mount", OK, f"the camera is {seen}")
    advice = f"Each start must find that out. Set camera.rotate_deg: {rotate_deg}, or add --save."
    return Finding("mount", WARN, f"the camera is {seen}", advice)

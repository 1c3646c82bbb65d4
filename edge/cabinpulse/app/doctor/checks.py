"""What a trial run says about the camera, the light, the pulse and the board."""

from collections import Counter
from collections.abc import Iterator
from statistics import fmean, median

from cabinpulse.app.doctor import stream_checks, view_checks
from cabinpulse.app.doctor.finding import PULSE, WATCHING, Finding, Verdict
from cabinpulse.app.doctor.trial_run import TrialRun
from cabinpulse.app.load_shedder import MAX_LOAD
from cabinpulse.config import Config
from cabinpulse.sources.cameras.exposure import BRIGHT_LEVEL, face_level

OK, WARN, FAIL, SKIP = Verdict.OK, Verdict.WARN, Verdict.FAIL, Verdict.SKIP

GOOD_FPS, _GOOD_FPS_SHARE = 20.0, 0.85
_WATCHING_FPS = 4.0  # with fewer, a microsleep is a few frames
DIM_LEVEL = 60.0
_LIGHT_S = 3.0  # only the end of the trial run, when exposure has settled
MORE_LIGHT = "Light the face more: a steady lamp, or an infrared one with an infrared camera."
LESS_LIGHT = "Keep direct sun and lamps off the face and the lens."
_SIGNAL_ADVICE = {
    "motion": "Sit still, and fix the camera to something that does not shake.",
    "warming_up": "Stay in view for at least 10 s on end.",
    "weak_signal": "Light the face steadily, uncover the forehead, and avoid compressed video. "
    "Under mains lamps, set camera.mains_hz.",
}


def check_trial(trial: TrialRun, config: Config) -> Iterator[Finding]:
    yield check_source(trial)
    if len(trial.observations) < 2:
        return
    yield _frame_rate(trial, config)
    if trial.stream:
        yield from stream_checks.settings(trial, trial.stream)
    if not trial.has_face_stage:
        return
    yield from view_checks.check_view(trial, config)
    if trial.camera:
        yield _exposure(trial, config)
    yield check_light(trial, config)
    yield _signal(trial)
    yield check_cpu(trial, config, config.camera.fps if trial.camera else trial.fps)


def check_source(trial: TrialRun) -> Finding:
    return stream_checks.reception(trial, trial.stream) if trial.stream else _camera(trial)


def _camera(trial: TrialRun) -> Finding:
    camera = trial.camera
    if camera and (len(trial.observations) < 2 or trial.lost_camera):
        what = "stopped giving pictures" if trial.observations else "gives no picture"
        cause = f" ({camera.outage.fault})" if camera.outage.fault else ""
        advice = f"{camera.advice} If the service runs: `sudo systemctl stop cabinpulse`."
        return Finding("camera", FAIL, f"{camera.name} {what}{cause}", advice)
    if len(trial.observations) < 2:
        return Finding("camera", FAIL, "the file has under two frames", "Give 10 s or more.")
    if trial.picture is None:
        return Finding("camera", SKIP, "a trace has no pictures")
    height, width = trial.picture.rgb.shape[:2]
    return Finding("camera", OK, f"{camera.name if camera else 'the file'} gives {width}x{height}")


def _frame_rate(trial: TrialRun, config: Config) -> Finding:
    fps, asked = trial.fps, config.camera.fps
    seen, advice = f"{fps:.1f} frames a second", "Record at 25 frames a second or more."
    if trial.stream:
        advice = stream_checks.FRAME_RATE_ADVICE
    if trial.camera:
        seen += f", of {asked:g} asked"
        advice = "Lower camera.width_px and camera.height_px, add light, or see the CPU check."
        if fps >= _GOOD_FPS_SHARE * asked:
            advice = "Raise camera.fps to 25 or more, for HRV and short blinks."
    if fps < config.pulse.min_fps:
        return Finding("frame rate", FAIL, seen, advice, _stopped_at(fps))
    if fps < GOOD_FPS or (trial.camera and fps < _GOOD_FPS_SHARE * asked):
        return Finding("frame rate", WARN, seen, advice)
    return Finding("frame rate", OK, seen)


def _stopped_at(fps: float) -> tuple[str, ...]:
    return (WATCHING, PULSE) if fps < _WATCHING_FPS else (PULSE,)


def _exposure(trial: TrialRun, config: Config) -> Finding:
    if not config.camera.lock_exposure:
        return Finding("exposure", SKIP, "camera.lock_exposure leaves it to the camera")
    if trial.holds_exposure is None:
        return Finding("exposure", SKIP, "it is locked only on a face")
    if trial.holds_exposure:
        return Finding("exposure", OK, "locked on the face")
    advice = "It works, but a camera with manual exposure gives a pulse more often."
    return Finding("exposure", WARN, "this camera cannot lock it", advice)


def check_light(trial: TrialRun, config: Config) -> Finding:
    frames = trial.faces or trial.observations
    last = [o for o in frames if o.t >= frames[-1].t - _LIGHT_S]
    levels = [level for o in last if (level := face_level(o) or o.scene_level) is not None]
    if not levels:
        return Finding("light", SKIP, "this trace has no brightness")
    # As in the pulse stage, green decides what is unusable. Red is the first to clip.
    greens = [colour[1] for o in last for colour in o.skin.values()] or levels
    level, green = median(levels), median(greens)
    seen = f"the {'skin' if trial.faces else 'picture'} is at {level:.0f} of 255"
    too_dark, too_bright = green < config.pulse.min_skin_level, green > config.pulse.max_skin_level
    if too_dark or level < DIM_LEVEL:
        return Finding("light", FAIL if too_dark else WARN, seen, MORE_LIGHT, (PULSE,))
    if too_bright or level > BRIGHT_LEVEL:
        return Finding("light", FAIL if too_bright else WARN, seen, LESS_LIGHT, (PULSE,))
    return Finding("light", OK, seen)


def _signal(trial: TrialRun) -> Finding:
    if not trial.faces:
        return Finding("signal", SKIP, "it needs a face")
    if found := [vitals for vitals in trial.vitals if vitals["state"] == "ok"]:
        last = found[-1]
        return Finding("signal", OK, f"{last['pr_bpm']:.0f} bpm, quality {last['quality']:.2f}")
    states = Counter(v["state"] for v in trial.vitals if v["state"] != "warming_up")
    state = states.most_common(1)[0][0] if states else "warming_up"
    advice = _SIGNAL_ADVICE.get(state, "Mend that first.")
    if trial.stream and state == "weak_signal":
        advice = stream_checks.WEAK_SIGNAL_ADVICE
    return Finding("signal", FAIL, f"no pulse ({state.replace('_', ' ')})", advice, (PULSE,))


def check_cpu(trial: TrialRun, config: Config, fps: float) -> Finding:
    frame_s = fmean(trial.busy_s)
    load = frame_s * fps
    seen = f"{1000 * frame_s:.1f} ms of each frame's {1000 / fps:.0f}; {max(1 - load, 0):.0%} spare"
    if load < MAX_LOAD:
        return Finding("CPU", OK, seen)
    verdict = FAIL if 1 / frame_s < config.pulse.min_fps else WARN
    return Finding("CPU", verdict, seen, speed_advice(trial), _stopped_at(1 / frame_s))


def speed_advice(trial: TrialRun) -> str:
    rate = "the stream's resolution" if trial.stream else "camera.fps"
    return f"Work may be shed. Lower {rate}, stop other programs, and cool the board."

"""What a trial run says about a network camera or a pipe, which the monitor cannot adjust."""

from collections.abc import Iterator
from itertools import pairwise
from statistics import median

from cabinpulse.app.doctor.finding import Finding, Verdict
from cabinpulse.app.doctor.trial_run import TrialRun
from cabinpulse.sources.streams.source import StreamSource

FRAME_RATE_ADVICE = (
    "Set the camera to 25 frames a second or more. If it is, add light or lower its resolution."
)
_COMPRESSION_ADVICE = (
    "Choose the highest quality or bit rate, and turn off noise reduction and any smart codec."
)
WEAK_SIGNAL_ADVICE = (
    "Light the face steadily, and uncover the forehead. Compression may erase the pulse. "
    f"{_COMPRESSION_ADVICE}"
)
_MAX_JITTER_S = 0.010  # about what blurs a beat's time


def reception(trial: TrialRun, stream: StreamSource) -> Finding:
    if trial.picture is None or len(trial.observations) < 2 or trial.lost_camera:
        what = "stopped giving pictures" if trial.observations else "gives no picture"
        fault = stream.fault
        return Finding("camera", Verdict.FAIL, f"{stream.name} {what} ({fault})", fault.advice)
    height, width = trial.picture.rgb.shape[:2]
    return Finding("camera", Verdict.OK, f"{stream.name} gives {width}x{height}")


def settings(trial: TrialRun, stream: StreamSource) -> Iterator[Finding]:
    yield _times(trial, stream)
    advice = "Fix exposure and white balance on the camera's own page, or in its program's flags."
    yield Finding("exposure", Verdict.SKIP, "only the camera can hold it", advice)
    yield Finding("compression", Verdict.SKIP, "it costs pulse signal", _COMPRESSION_ADVICE)


def _times(trial: TrialRun, stream: StreamSource) -> Finding:
    if stream.fps:
        return Finding("frame times", Verdict.OK, f"counted at {stream.fps:g} a second, by --fps")
    if stream.has_times:
        return Finding("frame times", Verdict.OK, "the stream's own")
    steps_s = [after.t - before.t for before, after in pairwise(trial.observations)]
    usual_s = median(steps_s)
    jitter_s = sum(abs(step_s - usual_s) for step_s in steps_s) / len(steps_s)
    seen = f"by arrival, which varies by {1000 * jitter_s:.0f} ms"
    if jitter_s < _MAX_JITTER_S:
        return Finding("frame times", Verdict.OK, seen)
    advice = "That blurs HRV. Use a stream with times of its own, such as RTSP, or use a cable."
    return Finding("frame times", Verdict.WARN, seen, advice)

"""Writes a simulated drive as a video, with its truth beside it."""

import json
import sys
from fractions import Fraction
from pathlib import Path

import av

from cabinlab.simulator.driver import SimulatedDriver
from cabinpulse.command import StopSignal
from cabinpulse.errors import InputError
from cabinpulse.files import check_outputs, replacing
from cabinpulse.outputs.console import CLEAR_LINE

_CONTAINERS = {".mkv": "matroska", ".avi": "avi", ".mp4": "mp4", ".mov": "mov"}
_LOSSLESS_CONTAINERS = ("matroska", "avi")
_DEFAULT_CRF, _MAX_CRF = 12, 51


def export(driver: SimulatedDriver, video: Path, crf: int | None) -> list[Path]:
    """A signal ends the drive early; the files are then whole, and agree with each other."""
    container = _CONTAINERS.get(video.suffix.lower())
    if container is None:
        raise InputError(f"Cannot write {video}: its name must end in {', '.join(_CONTAINERS)}.")
    if crf is None and container not in _LOSSLESS_CONTAINERS:
        crf = _DEFAULT_CRF
    if crf is not None and not 0 <= crf <= _MAX_CRF:
        raise InputError(f"--crf must be from 0 to {_MAX_CRF}, not {crf}.")
    beats_path, truth_path = video.with_suffix(".beats.csv"), video.with_suffix(".truth.json")
    check_outputs([video, beats_path, truth_path], driver.files)

    with StopSignal() as stop:
        with replacing(video) as draft:
            _encode(driver, draft, container, crf, stop)
        truth = driver.truth()
        rows = [f"{t},{int(index > 0)}\n" for index, t in enumerate(truth["beats_t"])]
        for path, text in (
            (beats_path, "".join(["t,trusted\n", *rows])),
            (truth_path, json.dumps(truth, indent=1) + "\n"),
        ):
            with replacing(path) as draft:
                draft.write_text(text)
    return [video, beats_path, truth_path]


def _encode(
    driver: SimulatedDriver, path: Path, kind: str, crf: int | None, stop: StopSignal
) -> None:
    rate = Fraction(driver.scenario.fps).limit_denominator(1001)
    with av.open(f"file:{path}", "w", format=kind) as container:
        if crf is None:
            stream = container.add_stream("ffv1", rate)
        else:
            stream = container.add_stream("h264", rate, {"crf": str(crf), "preset": "veryfast"})
        stream.width, stream.height = driver.width_px, driver.height_px
        stream.pix_fmt = "bgr0" if crf is None else "yuv420p"
        for frame in driver:
            picture = av.VideoFrame.from_ndarray(frame.image, format="rgb24")
            picture.pts, picture.time_base = round(frame.t * rate), 1 / rate
            container.mux(stream.encode(picture))
            _show_progress(f"[{driver.progress():4.0%}] {frame.t:.0f} s drawn")
            if stop.requested:
                break
        container.mux(stream.encode())
        _show_progress("")


def _show_progress(text: str) -> None:
    if sys.stderr.isatty():
        print(CLEAR_LINE + text, end="", file=sys.stderr, flush=True)

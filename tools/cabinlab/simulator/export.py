"""Writes a simulated drive as a video, with its truth beside it."""

import json
import sys
from pathlib import Path

from cabinlab.core.video_writer import container_of, writing_video
from cabinlab.simulator.driver import SimulatedDriver
from cabinpulse.app.stop_signal import StopSignal
from cabinpulse.core.files import check_outputs, replacing
from cabinpulse.errors import InputError
from cabinpulse.outputs.console import CLEAR_LINE

_LOSSLESS_CONTAINERS = ("matroska", "avi")
DEFAULT_CRF, _MAX_CRF = 12, 51


def export(driver: SimulatedDriver, video: Path, crf: int | None) -> list[Path]:
    """A signal ends the drive early; the files are then whole, and agree with each other."""
    if container_of(video) not in _LOSSLESS_CONTAINERS and crf is None:
        crf = DEFAULT_CRF
    if crf is not None and not 0 <= crf <= _MAX_CRF:
        raise InputError(f"--crf must be from 0 to {_MAX_CRF}, not {crf}.")
    beats_path, truth_path = video.with_suffix(".beats.csv"), video.with_suffix(".truth.json")
    check_outputs([video, beats_path, truth_path], driver.files)

    with StopSignal() as stop:
        with writing_video(video, driver.scenario.fps, crf) as write:
            for frame in driver:
                write(frame.image, frame.t)
                _show_progress(f"[{driver.progress():4.0%}] {frame.t:.0f} s drawn")
                if stop.requested:
                    break
        _show_progress("")
        truth = driver.truth()
        unsound = {*truth["beats_t"][:1], *truth["unsound_beats_t"]}
        rows = [f"{t},{int(t not in unsound)}\n" for t in truth["beats_t"]]
        for path, text in (
            (beats_path, "".join(["t,trusted\n", *rows])),
            (truth_path, json.dumps(truth, indent=1) + "\n"),
        ):
            with replacing(path) as draft:
                draft.write_text(text)
    return [video, beats_path, truth_path]


def _show_progress(text: str) -> None:
    if sys.stderr.isatty():
        print(CLEAR_LINE + text, end="", file=sys.stderr, flush=True)

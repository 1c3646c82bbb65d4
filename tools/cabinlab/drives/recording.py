"""Plays a clip, a folder of images or a trace through the monitor, keeping no frame."""

import logging
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from statistics import median

from cabinlab.core.jobs import Progress
from cabinlab.drives.contents import CUT_OFF, Contents
from cabinlab.drives.drive import MAX_HOURS, MAX_S, View, too_long
from cabinlab.drives.message_log import MessageLog
from cabinlab.reports.quantities import clock
from cabinpulse.app.health import Health
from cabinpulse.app.loop import observe, timed_items
from cabinpulse.app.run_options import RunOptions
from cabinpulse.app.stop_signal import StopSignal
from cabinpulse.config import Config
from cabinpulse.core.observation import Observation
from cabinpulse.errors import InputError
from cabinpulse.messages import topic_name
from cabinpulse.monitor import Analyser, load_face_observer
from cabinpulse.sources.base import Source
from cabinpulse.sources.cameras.exposure import face_level
from cabinpulse.sources.video_container import open_container

_FORECAST_FRAMES, _FORECAST_MARGIN = 100, 1.1
_TAIL_BYTES = 8192


def play(
    path: Path, source: Source, config: Config, progress: Progress, stop: StopSignal
) -> Contents:
    """`stop` ends it early, and what was played is kept."""
    analyser, health, log, views = Analyser(config), Health(), MessageLog(), _Views()
    face = load_face_observer(config) if source.has_pictures else None
    first_times: list[float] = []
    notes, t, next_second = [], 0.0, 0
    items = timed_items(source, RunOptions(duration_s=MAX_S), stop)
    for item, t in items:
        if len(first_times) < _FORECAST_FRAMES:
            first_times.append(t)
            if len(first_times) == _FORECAST_FRAMES:
                _check_length(path, _forecast_s(path, source, first_times))
        observation = observe(item, t, face)
        messages = analyser.update(observation)
        messages += [analyser.stamper.stamp(each) for each in health.update(observation)]
        # The time of this playing is not that of the drive.
        timeless = {} if analyser.stamper.clock.is_recorded else {"time": None}
        for message in messages:
            if message.payload["t"] <= MAX_S:
                log.add(topic_name(message), message.payload | timeless)
        if t >= next_second:
            next_second = int(t) + 1
            views.add(observation)
            progress(source.progress() or 0)
    if not log.t:
        raise InputError(f"{path} lasts {t:.1f} s, and a report needs 1 s. Give a longer one.")
    if stop.requested:
        notes.append(f"Reading was stopped at {clock(t)}. The rest is not in this report.")
    elif t >= MAX_S:
        notes.append(f"Only the first {MAX_HOURS} hours are in this report.")
    elif not source.has_pictures and _is_cut_off(path):
        notes.append(CUT_OFF)
    kind = "folder of images" if path.is_dir() else "clip" if source.has_pictures else "trace"
    return Contents(path, kind, {config.device: log}, notes, views.medians())


@contextmanager
def warnings_about(path: Path) -> Iterator[list[str]]:
    """Copies what the monitor warns of, without the folders, which are nothing to a colleague."""
    lines: list[str] = []

    class Copier(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            lines.append(record.getMessage().replace(str(path), path.name))

    logger, handler = logging.getLogger("cabinpulse"), Copier(logging.WARNING)
    logger.addHandler(handler)
    try:
        yield lines
    finally:
        logger.removeHandler(handler)


class _Views:
    def __init__(self) -> None:
        self._seen: tuple[list[float], ...] = [], [], [], []

    def add(self, face: Observation) -> None:
        values = face.face_width_px, face.yaw_deg, face.pitch_deg, face_level(face)
        for seen, value in zip(self._seen, values, strict=True):
            if value is not None:
                seen.append(value)

    def medians(self) -> View:
        width_px, yaw_deg, pitch_deg, level = (median(s) if s else None for s in self._seen)
        angles_deg = [abs(angle) for angle in (yaw_deg, pitch_deg) if angle is not None]
        return View(width_px, max(angles_deg, default=None), level)


def _check_length(path: Path, forecast_s: float) -> None:
    if forecast_s > _FORECAST_MARGIN * MAX_S:
        raise too_long(str(path), forecast_s, "Split it, or check its frame rate.")


def _forecast_s(path: Path, source: Source, first_times: list[float]) -> float:
    """How long the whole will be, or 0 if its start does not show that."""
    step_s = median(after - before for before, after in pairwise(first_times))
    by_share_s = step_s * len(first_times) / (source.progress() or math.inf)
    if path.is_dir():
        return by_share_s
    if source.has_pictures:
        with open_container(path) as video:
            # A header may count frames that are not there, and a dark start takes few bytes.
            return min(by_share_s, step_s * max(track.frames for track in video.streams.video))
    # Rows without a face are short, so a share of the bytes would mislead.
    with path.open("rb") as file:
        return step_s * sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 20), b""))


def _is_cut_off(trace: Path) -> bool:
    with trace.open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0))
        tail = file.read()
    if tail.endswith(b"\0" * 4):  # fewer may be part of a character
        return True
    *_, before, last = [b"", b"", *tail.replace(b"\0", b"").splitlines(keepends=True)]
    if last.endswith((b"\n", b"\r")):
        return False
    mark = max((b"\t", b";", b","), key=before.count)
    return last.rstrip(mark).count(mark) < before.rstrip(mark + b"\r\n").count(mark)

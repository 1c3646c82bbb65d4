"""Reads a video twice, side by side, and writes it magnified."""

import logging
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path

import cv2

from cabinlab.commands.magnify.space_time_map import SpaceTimeMap
from cabinlab.core.jobs import progress_bar
from cabinlab.core.video_writer import container_of, writing_video
from cabinlab.methods.magnifier import Magnifier
from cabinpulse.app.loop import timed_items
from cabinpulse.app.run_options import RunOptions
from cabinpulse.app.stop_signal import StopSignal
from cabinpulse.config import load_config
from cabinpulse.core.arrays import Image
from cabinpulse.core.files import check_outputs, replacing
from cabinpulse.errors import InputError
from cabinpulse.monitor import Monitor
from cabinpulse.sources import open_source
from cabinpulse.sources.base import Frame, Source

log = logging.getLogger(__name__)

_CRF = 15
_MAP_SUFFIXES = (".png", ".jpg", ".jpeg")


def magnify_command(options: Namespace) -> None:
    config = load_config(options.config, options.set)
    if container_of(options.output) == "avi":
        raise InputError("AVI cannot keep the frames' own times. Name an .mp4, .mov or .mkv.")
    if options.map and options.map.suffix.lower() not in _MAP_SUFFIXES:
        raise InputError(f"The map's name must end in {', '.join(_MAP_SUFFIXES)}.")
    name = str(options.video.absolute())
    with ExitStack() as stack:
        behind, ahead = (
            stack.enter_context(
                closing(open_source(name, config.camera, options.fps, options.timestamps))
            )
            for _ in range(2)
        )
        if not behind.has_pictures or behind.is_live:
            raise InputError("Magnification needs pixels from a file. Give a video, or images.")
        check_outputs(
            filter(None, [options.output, options.map]),
            [*behind.files, *filter(None, [options.config])],
        )
        monitor = Monitor(config) if options.narrow else None
        magnifier = Magnifier(_pictures(ahead), monitor, options.gain, options.luma, options.level)
        space_time = SpaceTimeMap()
        stop = stack.enter_context(StopSignal())
        write = stack.enter_context(writing_video(options.output, None, _CRF))
        progress = stack.enter_context(progress_bar("{l_bar}{bar}"))
        for image, t in _pictures(behind):
            write(picture := magnifier.magnified(image, t), t)
            space_time.add(picture)
            progress(behind.progress() or 0)
            if stop.requested:
                break
    if options.map:
        _write_map(options.map, space_time.picture())
    if left := magnifier.frames - magnifier.magnified_frames:
        log.warning(
            "The monitor had no pulse for %d of %d frames, so those are not magnified.",
            left,
            magnifier.frames,
        )
    print("Wrote", ", ".join(map(str, filter(None, [options.output, options.map]))))


def _pictures(source: Source) -> Iterator[tuple[Image, float]]:
    size = None
    for frame, t in timed_items(source, RunOptions(), StopSignal()):
        assert isinstance(frame, Frame)
        size = size or frame.image.shape[1::-1]
        yield cv2.resize(frame.image, size), t  # a stream may change its size midway


def _write_map(path: Path, picture: Image) -> None:
    with replacing(path) as draft:
        draft.write_bytes(cv2.imencode(path.suffix.lower(), picture[..., ::-1])[1].tobytes())

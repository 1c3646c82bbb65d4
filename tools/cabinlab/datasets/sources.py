"""Sources for data sets whose frames are not a plain video of a face."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import cv2

from cabinpulse.core.arrays import Floats
from cabinpulse.core.observation import Observation
from cabinpulse.sources.base import Frame, Source
from cabinpulse.sources.images import ImageFolder
from cabinpulse.sources.video import VideoFile


class Retimed(Source):
    """Frames whose times are kept elsewhere. Frames without one are left out."""

    def __init__(self, path: Path, read_times: Callable[[tuple[Path, ...]], Floats]) -> None:
        # At one frame a second, each frame's time is its number.
        self._frames = ImageFolder(path, 1) if path.is_dir() else VideoFile(path, 1)
        self.files = self._frames.files
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            self._times = read_times(self.files)
            on_failure.pop_all()

    def __iter__(self) -> Iterator[Frame]:
        for frame in self._frames:
            if frame.t < len(self._times):
                yield replace(frame, t=float(self._times[round(frame.t)]))

    def progress(self) -> float | None:
        return self._frames.progress()

    def close(self) -> None:
        self._frames.close()


class SkinPatches(Source):
    """One video for each region of skin, with no face to find."""

    has_pictures = False

    def __init__(self, paths: Mapping[str, Path], fps: float | None) -> None:
        with ExitStack() as stack:
            self.videos = {
                region: stack.enter_context(closing(VideoFile(path, fps)))
                for region, path in paths.items()
            }
            self._open = stack.pop_all()
        self.regions, self.files = tuple(paths), tuple(paths.values())

    def __iter__(self) -> Iterator[Observation]:
        for frames in zip(*self.videos.values(), strict=False):
            means = (cv2.mean(frame.image) for frame in frames)
            skin = {name: (m[0], m[1], m[2]) for name, m in zip(self.regions, means, strict=True)}
            yield Observation(frames[0].t, skin=skin)

    def progress(self) -> float | None:
        return next(iter(self.videos.values())).progress()

    def close(self) -> None:
        self._open.close()

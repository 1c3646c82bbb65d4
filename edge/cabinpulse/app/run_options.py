"""What a run writes, and how it plays its source."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from cabinpulse.core.observation import Observation
from cabinpulse.errors import InputError
from cabinpulse.outputs.line_file import STANDARD_OUTPUT
from cabinpulse.pulse.stage import PulseStage
from cabinpulse.sources.base import Frame

if TYPE_CHECKING:
    from cabinpulse.face.observer import FaceObserver

FrameHook = Callable[[Frame | Observation, float, "FaceObserver | None", PulseStage], None]
"""Is shown each frame, its time and the stages, which it must leave as they are."""


@dataclass(frozen=True)
class RunOptions:
    jsonl: str | None = None
    record: Path | None = None
    realtime: bool = False
    duration_s: float = float("inf")
    status_line: bool = True
    other_inputs: tuple[Path, ...] = ()
    frame_hook: FrameHook | None = None
    csv: str | None = None
    rr: str | None = None
    lsl: bool = False
    markers: str | None = None  # the name of an LSL stream

    def __post_init__(self) -> None:
        if self.text_files.count(STANDARD_OUTPUT) > 1:
            raise InputError("Only one output can be -, standard output. Give the others a file.")

    @property
    def text_files(self) -> list[str]:
        return [name for name in (self.jsonl, self.csv, self.rr) if name is not None]

    @property
    def written(self) -> list[Path]:
        paths = [Path(name) for name in self.text_files if name != STANDARD_OUTPUT]
        return [*paths, self.record] if self.record else paths

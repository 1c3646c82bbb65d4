"""One run of the real loop, in a process of its own. Takes and prints JSON."""

import json
import os
import sys
from pathlib import Path
from typing import Any

from cabinlab.commands.bench.feeds import Feed
from cabinlab.commands.bench.peer_trial import peak_memory_mb
from cabinlab.commands.bench.pooling import slowest_frames
from cabinpulse.app.loop import run
from cabinpulse.app.run_options import RunOptions
from cabinpulse.config import Config, LogConfig


def trial(
    source: str,
    alteration: str | None = None,
    least_s: float = 0.0,
    by_stage: bool = False,
    record: str | None = None,
    log: str | None = None,
) -> dict[str, Any]:
    stages_s: dict[str, float] = {}
    if by_stage:
        from cabinlab.commands.bench.stages import time_stages

        stages_s = time_stages()
    feed = Feed(source, alteration, least_s)
    config = Config(log=LogConfig(folder=log))
    if run(feed, config, RunOptions(jsonl=os.devnull, record=Path(record) if record else None)):
        sys.exit("it was stopped")
    frame_ms = [1000 * cpu_s for cpu_s in feed.frame_cpu_s]
    return {
        "frames": feed.frames,
        "length_s": feed.length_s,
        "face_share": feed.faces / feed.frames,
        "decoding_ms": 1000 * feed.reading_s / feed.frames,
        "cpu_ms": sum(frame_ms) / len(frame_ms),
        "peak_memory_mb": peak_memory_mb(),
        **slowest_frames(frame_ms),
        "frame_ms": frame_ms,
        "stages_ms": {stage: 1000 * total_s / feed.frames for stage, total_s in stages_s.items()},
        "passes": [(1000 * cpu_s, memory_mb) for cpu_s, memory_mb in feed.passes],
    }


if __name__ == "__main__":
    print(json.dumps(trial(**json.loads(sys.argv[1]))))

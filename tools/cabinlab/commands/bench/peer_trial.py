"""One run of a peer: peer_trial.py NAME INPUT FRAMES FPS. Prints JSON.

It runs in the peer's environment, and so imports nothing of this project.
"""

import json
import re
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path


def peak_memory_mb() -> float:
    # On Linux, getrusage would count the peak of the parent too.
    if sys.platform == "linux":
        peak_kib = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
        return int(peak_kib) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _open_rppg(video: str, _: float) -> Callable[[], object]:
    import rppg

    model = rppg.Model()
    return lambda: model.process_video(video)


def _vitallens(decoded: str, fps: float) -> Callable[[], object]:
    import numpy as np
    from vitallens import VitalLens

    frames, model = np.load(decoded), VitalLens(method="pos", export_to_json=False)
    return lambda: model(frames, fps=fps)


if __name__ == "__main__":
    name, source, frames, fps = sys.argv[1:]
    work = {"open-rppg": _open_rppg, "vitallens": _vitallens}[name](source, float(fps))
    start_s = time.process_time()
    if not work():
        sys.exit("it found no face")
    cpu_ms = 1000 * (time.process_time() - start_s) / int(frames)
    print(json.dumps({"cpu_ms": cpu_ms, "peak_memory_mb": peak_memory_mb()}))

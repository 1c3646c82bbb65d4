"""Starts the processes that are measured."""

import json
import statistics
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from cabinpulse.errors import RunError

TRIAL = "cabinlab.commands.bench.trial"
_STARTS = 7


def output_of(what: str, *line: str | Path, environment: dict[str, str] | None = None) -> str:
    result = subprocess.run(
        line, capture_output=True, text=True, errors="replace", check=False, env=environment
    )
    if result.returncode:
        last = (result.stderr.strip() or f"exit status {result.returncode}").splitlines()[-1]
        raise RunError(f"{what} failed: {last}")
    return result.stdout


def figures_of(
    what: str, *line: str | Path, environment: dict[str, str] | None = None
) -> dict[str, Any]:
    return dict(json.loads(output_of(what, *line, environment=environment).splitlines()[-1]))


def trial_request(source: Path, **settings: object) -> str:
    return json.dumps({"source": str(source), **settings})


def run_trial(source: Path, **settings: object) -> dict[str, Any]:
    request = trial_request(source, **settings)
    return figures_of("A trial", sys.executable, "-m", TRIAL, request)


def start_times_s(video: Path) -> tuple[float, float]:
    """To the monitor's first message, and to the end of importing its dependencies."""
    runtime = "ai_edge_litert" if find_spec("ai_edge_litert") else "tflite_runtime"
    imports = f"import av, cv2, numpy, paho.mqtt.client, yaml, {runtime}.interpreter; print()"
    lines = ["-m", "cabinpulse", "run", str(video), "--jsonl", "-"], ["-u", "-c", imports]
    rounds = [[_first_line_s(line) for line in lines] for _ in range(_STARTS)]
    monitor_s, imports_s = map(statistics.median, zip(*rounds, strict=True))
    return monitor_s, imports_s


def _first_line_s(arguments: list[str]) -> float:
    start_s, line = time.perf_counter(), [sys.executable, *arguments]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        printed = process.stdout and process.stdout.readline()
        took_s = time.perf_counter() - start_s
        process.kill()
    if not printed:
        raise RunError("The monitor did not start. Try `cabinpulse run` on the same video.")
    return took_s

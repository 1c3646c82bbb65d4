"""Running the commands as a user does, and reading what they print."""

import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.support.schemas import checked

REPOSITORY = Path(__file__).parents[2]
SHARED = REPOSITORY.parent / "shared"


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"the public recordings are not beside the checkout ({name})")
    return SHARED / name


def recording(name):
    return shared(f"recordings/{name}")


def command(program, *arguments):
    return [sys.executable, "-m", program, *map(str, arguments)]


def invoke(program, *arguments, **options):
    line = command(program, *arguments)
    return subprocess.run(line, capture_output=True, text=True, timeout=300, **options)


def succeed(program, *arguments):
    result = invoke(program, *arguments)
    assert result.returncode == 0, result.stderr
    return result


def start(program, *arguments, **options):
    line = command(program, *arguments)
    return subprocess.Popen(
        line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def parse(jsonl):
    return checked([json.loads(line) for line in jsonl.splitlines()])


def replay(source, *arguments):
    return parse(succeed("cabinpulse", "run", source, "--jsonl", "-", *arguments).stdout)


def payloads(messages, name):
    """Takes Message objects or parsed JSONL lines."""
    pairs = (
        (m["topic"], m["payload"]) if isinstance(m, dict) else (m.topic, m.payload)
        for m in messages
    )
    return [payload for topic, payload in pairs if topic.endswith(f"/{name}")]


def rates(messages, from_t=10):
    return [v["pr_bpm"] for v in payloads(messages, "vitals") if v["t"] >= from_t]


def states(messages):
    return {v["t"]: v["state"] for v in payloads(messages, "vitals")}


def values(messages):
    """Everything that must repeat from run to run."""
    return {
        name: [
            {k: v for k, v in p.items() if k not in ("time", "id")}
            for p in payloads(messages, name)
        ]
        for name in (
            "vitals",
            "beat",
            "fatigue",
            "attention",
            "event",
            "episode",
            "warning",
            "marker",
        )
    }


def assert_refused(result, *words):
    assert result.returncode == 2, result.stderr
    assert len(result.stderr.splitlines()) == 1
    for word in words:
        assert word in result.stderr


def wait_until(condition, timeout_s=30):
    deadline = time.monotonic() + timeout_s
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)

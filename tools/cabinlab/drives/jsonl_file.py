"""Reads the lines of `cabinpulse run --jsonl`, and keeps whatever is whole."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from cabinlab.core.jobs import Progress
from cabinlab.drives.contents import CUT_OFF, MAX_DRIVES, Contents
from cabinlab.drives.message_log import MessageLog
from cabinlab.reports.quantities import counted
from cabinlab.reports.tables import printable
from cabinpulse.core.files import open_text
from cabinpulse.errors import InputError

MAX_BYTES = 10**9  # eight hours take about 35 MB
_SUFFIXES = {".jsonl", ".ndjson", ".json", ".log"}
_MAX_LINE_CHARS = 65_536
_MAX_LEADING_LINES = 1000  # with no message among them, the file is something else
_MAX_DEVICES = 25 * MAX_DRIVES
_MESSAGE = re.compile(r'^\s*\{.*"topic"\s*:', re.MULTILINE)
_TOPIC = re.compile(r"(?:^|/)cabinpulse/([^/]{1,200})/([^/]+)$")


def is_jsonl(path: Path) -> bool:
    if not path.is_file():
        return False
    with open_text(path) as file:
        return path.suffix.lower() in _SUFFIXES or bool(_MESSAGE.search(file.read(8192)))


def read_jsonl(path: Path, progress: Progress) -> Contents:
    size = path.stat().st_size
    if not size:
        raise InputError(f"{path} is empty. Copy or record it again.")
    if size > MAX_BYTES:
        raise InputError(
            f"{path} has {size / 1e9:.1f} GB, over a report's limit of {MAX_BYTES / 1e9:g} GB. "
            "Split it, as with `split -C 500M`."
        )
    logs: dict[str, MessageLog] = {}
    good = bad = first_bad = 0
    last_is_bad = ends_in_zeros = False
    with open_text(path) as file:
        for number, line in enumerate(_lines(file), 1):
            # A power cut leaves zero bytes, and joined files have a byte order mark inside.
            text = line.strip("\0\ufeff\x1a \t\n")
            ends_in_zeros = line.endswith("\0")
            if text:
                is_good = _add(text, logs)
                good, bad = good + is_good, bad + (not is_good)
                first_bad = first_bad or (0 if is_good else number)
                last_is_bad = not is_good and not line.endswith("\n")
            if not number % _MAX_LEADING_LINES:
                progress(file.buffer.tell() / size)
                if bad and not good:
                    break
    _check_usable(path, logs, good)
    notes = [CUT_OFF] if last_is_bad or ends_in_zeros else []
    if bad := bad - last_is_bad:
        notes.append(f"Left out as unreadable: {counted(bad, 'line')}, from line {first_bad} on.")
    return Contents(path, "JSONL file", logs, notes)


def _lines(file: TextIO) -> Iterator[str]:
    """Of a line that is too long to be a message, only the start and the last character."""
    while line := file.readline(_MAX_LINE_CHARS):
        rest = line
        while len(rest) == _MAX_LINE_CHARS and not rest.endswith("\n"):
            rest = file.readline(_MAX_LINE_CHARS)
        yield line if rest is line else line + rest[-1:]


def _add(text: str, logs: dict[str, MessageLog]) -> bool:
    try:
        message = json.loads(text)
        topic, payload = _TOPIC.search(message["topic"]), message["payload"]
        if isinstance(payload, str) and payload.startswith("{"):
            payload = json.loads(payload)  # as MQTT clients log it
    except (ValueError, TypeError, KeyError, RecursionError):
        return False
    if topic is None:  # VSS, Home Assistant, or another program's
        return True
    device = topic[1] if topic[1] in logs else printable(topic[1])
    if device not in logs:
        if len(logs) >= _MAX_DEVICES:
            return False
        logs[device] = MessageLog()
    return logs[device].add(topic[2], payload)


def _check_usable(path: Path, logs: dict[str, MessageLog], good: int) -> None:
    if not good:
        raise InputError(
            f'{path} has no line of the form {{"topic": ..., "payload": ...}}. '
            "Give a file from `cabinpulse run --jsonl`, a clip or a trace."
        )
    if not any(log.t for log in logs.values()):
        raise InputError(
            f"{path} has no readable vitals, fatigue or attention message. "
            "Give the log of a run that lasted over a second, with all of its topics."
        )

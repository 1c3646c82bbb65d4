"""The streams of an XDF file, as LabRecorder writes them, on the recorder's clock."""

import io
import logging
import re
import warnings
import zlib
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cabinpulse.core.arrays import Floats
from cabinpulse.errors import InputError

_MAGIC = b"XDF:"
_BLOCK_BYTES = 1 << 16
_OWN_NAME = re.compile(r"cabinpulse-.*-(wave|beats|values|events|warning)")


@dataclass(frozen=True)
class Stream:
    name: str
    type: str
    labels: list[str]  # one for each channel, which may be empty
    types: list[str]  # likewise
    stamps: Floats  # as they were sent, with their jitter and their gaps
    samples: NDArray[Any]  # a row for each stamp; text that is no number is NaN
    clock: str  # the stamps of two streams can be compared only if this is the same
    is_own: bool  # sent by a monitor
    texts: list[list[str]]  # a row for each stamp, if the samples are text


def read_streams(path: Path, limit_mb: int) -> tuple[list[Stream], bool]:
    """Also whether the file is whole."""
    import pyxdf

    # It logs with tracebacks, and about the dejittering that is turned off here.
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    file = _unpacked(path, limit_mb)
    is_whole = _drop_cut_chunk(file)
    file.seek(0)
    # Its dejittering draws one line through any gap of under 500 samples, which moves every beat.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        loaded, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
    return [_stream(stream) for stream in loaded], is_whole


def _unpacked(path: Path, limit_mb: int) -> io.BytesIO:
    with path.open("rb") as file:
        if file.peek(len(_MAGIC)).startswith(_MAGIC):
            return io.BytesIO(file.read())
        # LabRecorder packs with zlib, and other programs with gzip. This takes either.
        unpacker, unpacked = zlib.decompressobj(zlib.MAX_WBITS | 32), io.BytesIO()
        with suppress(zlib.error):
            while block := file.read(_BLOCK_BYTES):
                unpacked.write(unpacker.decompress(block))
                if unpacked.tell() > 1e6 * limit_mb:
                    raise InputError(f"{path} unpacks to over {limit_mb} MB. Cut it shorter.")
    unpacked.seek(0)
    if unpacked.read(len(_MAGIC)) != _MAGIC:
        raise ValueError("it is not an XDF file")
    return unpacked


def _drop_cut_chunk(file: io.BytesIO) -> bool:
    """pyxdf fails on some cuts, and makes up a sample at others. True if all chunks are whole."""
    size, start = file.seek(0, io.SEEK_END), len(_MAGIC)
    while start < size:
        file.seek(start)
        if (width := file.read(1)[0]) not in (1, 4, 8):
            return False  # pyxdf goes on from the next boundary chunk
        end = start + 1 + width + int.from_bytes(file.read(width), "little")
        if end > size:
            file.truncate(start)
            return False
        start = end
    return True


def _children(node: Any, *tags: str) -> list[Any]:
    """pyxdf gives an element as a list for each tag in it, or as its text."""
    nodes = [node]
    for tag in tags:
        nodes = [child for n in nodes if isinstance(n, dict) for child in n.get(tag, ())]
    return nodes


def _text(node: Any, *tags: str) -> str:
    return next((text.strip() for text in _children(node, *tags) if isinstance(text, str)), "")


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def _stream(loaded: dict[str, Any]) -> Stream:
    info, stamps, samples = loaded["info"], loaded["time_stamps"], loaded["time_series"]
    count = int(_text(info, "channel_count"))
    if texts := samples if isinstance(samples, list) else []:
        samples = [_number(text) for row in texts for text in row]
    samples = np.reshape(samples, (len(stamps), count))  # pyxdf 1.16 turns an empty one on its side
    channels = [*_children(info, "desc", "channels", "channel"), *[None] * count][:count]
    is_own = (
        bool(_OWN_NAME.fullmatch(_text(info, "name")))
        or _text(info, "source_id").startswith("cabinpulse/")
        or _text(info, "desc", "acquisition", "manufacturer") == "cabinpulse"
    )
    if not (timed := np.isfinite(stamps)).all():
        stamps, samples = stamps[timed], samples[timed]
        texts = list(compress(texts, timed))
    return Stream(
        _text(info, "name"),
        _text(info, "type"),
        [_text(channel, "label") for channel in channels],
        [_text(channel, "type") for channel in channels],
        stamps,
        samples,
        "the recorder" if loaded.get("clock_times") else f"host {_text(info, 'hostname')}",
        is_own,
        texts,
    )

"""Writes XDF 1.0 files as LabRecorder lays them out, from the format's specification."""

import struct
import xml.etree.ElementTree as ET
from dataclasses import dataclass

import numpy as np

_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _BOUNDARY, _STREAM_FOOTER = range(1, 7)
_BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_TYPES = {"float32": "<f4", "double64": "<f8"} | {f"int{8 * n}": f"<i{n}" for n in (1, 2, 4, 8)}
_CHUNK_SAMPLES, _CHUNKS_TO_A_BOUNDARY = 100, 10


@dataclass(frozen=True)
class Stream:
    header: str  # from `header` below, or an inlet's `info().as_xml()`
    stamps: object = ()  # on the sender's clock
    samples: object = ()  # a row for each stamp, or bare values for one channel
    offsets: object = ()  # pairs: the sender's time, and what to add to get the recorder's


def header(name, type="", labels=1, rate_hz=0, format="float32", manufacturer=None, **fields):
    """`labels` may be a count of channels that have none. `fields` are such as `source_id`."""
    count, labels = (labels, []) if isinstance(labels, int) else (len(labels), labels)
    info = ET.Element("info")
    basics = {"name": name, "type": type, "channel_count": count, "nominal_srate": rate_hz}
    for tag, value in (basics | {"channel_format": format} | fields).items():
        ET.SubElement(info, tag).text = str(value)
    desc = ET.SubElement(info, "desc")
    if labels:
        channels = ET.SubElement(desc, "channels")
        for label in labels:
            ET.SubElement(ET.SubElement(channels, "channel"), "label").text = label
    if manufacturer:
        ET.SubElement(ET.SubElement(desc, "acquisition"), "manufacturer").text = manufacturer
    return ET.tostring(info, "unicode")


def write_xdf(path, *streams):
    """The streams' chunks are interleaved, so a file that is cut short loses the end of each."""
    numbered = list(enumerate(streams, 1))
    chunks = [_chunk(_FILE_HEADER, b'<?xml version="1.0"?><info><version>1.0</version></info>')]
    chunks += [_chunk(_STREAM_HEADER, stream.header.encode(), n) for n, stream in numbered]
    body = sorted((item for n, s in numbered for item in _body(n, s)), key=lambda item: item[0])
    for index, (_, chunk) in enumerate(body, 1):
        chunks += [chunk] + [_chunk(_BOUNDARY, _BOUNDARY_MARK)] * (
            not index % _CHUNKS_TO_A_BOUNDARY
        )
    chunks += [_chunk(_STREAM_FOOTER, _footer(stream.stamps), n) for n, stream in numbered]
    path.write_bytes(b"XDF:" + b"".join(chunks))
    return path


def _body(number, stream):
    """Each chunk, after how far through its stream it lies."""
    info = ET.fromstring(stream.header)
    format, rate_hz = info.findtext("channel_format"), float(info.findtext("nominal_srate"))
    samples, before = [], None
    for stamp, row in zip(stream.stamps, stream.samples, strict=True):
        # A stamp that follows from the nominal rate is left out.
        follows = rate_hz and before is not None and stamp == before + 1 / rate_hz
        samples.append((b"\0" if follows else struct.pack("<Bd", 8, stamp)) + _values(row, format))
        before = stamp
    for start in range(0, len(samples), _CHUNK_SAMPLES):
        part = samples[start : start + _CHUNK_SAMPLES]
        yield start / len(samples), _chunk(_SAMPLES, _length(len(part)) + b"".join(part), number)
    for index, pair in enumerate(stream.offsets):
        yield index / len(stream.offsets), _chunk(_CLOCK_OFFSET, struct.pack("<dd", *pair), number)


def _values(row, format):
    if format != "string":
        return np.asarray(row).astype(_TYPES[format]).tobytes()
    texts = [text.encode() for text in ([row] if isinstance(row, str) else row)]
    return b"".join(_length(len(text)) + text for text in texts)


def _footer(stamps):
    first, last = (stamps[0], stamps[-1]) if len(stamps) else (0, 0)
    fields = {"first_timestamp": first, "last_timestamp": last, "sample_count": len(stamps)}
    return f"<info>{''.join(f'<{k}>{v}</{k}>' for k, v in fields.items())}</info>".encode()


def _length(count):
    return struct.pack("<BB", 1, count) if count < 256 else struct.pack("<BI", 4, count)


def _chunk(tag, content, stream=None):
    content = struct.pack("<H", tag) + (struct.pack("<I", stream) if stream else b"") + content
    return _length(len(content)) + content

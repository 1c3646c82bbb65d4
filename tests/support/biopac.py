"""Writes an uncompressed AcqKnowledge 2.0 file, by the layout that Biopac publishes."""

import struct

import numpy as np

_REVISION, _GRAPH_BYTES, _CHANNEL_BYTES = 30, 2000, 120


def write_acq(path, rate_hz, signals):
    """`signals` are of one length, by name."""
    samples = np.transpose(list(signals.values())).astype("<f8")
    graph = struct.pack("<hiihhhd", 0, _REVISION, _GRAPH_BYTES, len(signals), 0, 0, 1000 / rate_hz)
    parts = [graph.ljust(_GRAPH_BYTES, b"\0")]
    for number, name in enumerate(signals):
        fields = _CHANNEL_BYTES, number, name.encode(), b"mV", len(samples), 1, 0, number
        parts.append(struct.pack("<ih40s22x20siddh", *fields).ljust(_CHANNEL_BYTES, b"\0"))
    no_foreign_data, doubles = struct.pack("<hh", 4, 0), struct.pack("<hh", 8, 1) * len(signals)
    no_markers = bytes(8)
    path.write_bytes(b"".join([*parts, no_foreign_data, doubles, samples.tobytes(), no_markers]))
    return path

"""Small real video files."""

import struct
from fractions import Fraction

import av
import numpy as np

_FORMATS = {"ffv1": "bgr0", "mjpeg": "yuvj420p"}
_QUARTER_TURNS = {90: (0, -1, 1, 0), 180: (-1, 0, 0, -1), 270: (0, 1, -1, 0)}


def noise_frames(count):
    return np.random.default_rng(0).integers(0, 256, (count, 48, 64, 3), np.uint8)


def write_video(path, images, codec="ffv1", header_fps=20, times_ms=None, crf=None):
    time_base = Fraction(1, header_fps if times_ms is None else 1000)
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, header_fps, {"crf": str(crf)} if crf else None)
        stream.height, stream.width = images[0].shape[:2]
        stream.pix_fmt = _FORMATS.get(codec, "yuv420p")
        stream.codec_context.time_base = time_base
        for index, image in enumerate(images):
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(image), format="rgb24")
            frame.pts, frame.time_base = index if times_ms is None else times_ms[index], time_base
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def tag_rotation(mp4, counterclockwise_deg):
    """Set the track header's display matrix, as a phone does."""
    data = bytearray(mp4.read_bytes())
    a, b, c, d = (entry << 16 for entry in _QUARTER_TURNS[counterclockwise_deg])
    struct.pack_into(">5i", data, data.rindex(b"tkhd") + 44, a, b, 0, c, d)
    mp4.write_bytes(data)

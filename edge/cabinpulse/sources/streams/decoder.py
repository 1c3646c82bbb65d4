"""Decodes one track, and gives only frames that are whole."""

import av

from cabinpulse.core.arrays import Image
from cabinpulse.core.picture_size import MAX_SIDE_PX, check_picture_size
from cabinpulse.sources.streams.packets import Arrival, Track
from cabinpulse.sources.video_pixels import PictureConverter


class Decoder:
    """A frame builds on those before it, so after any loss it waits for the next key frame."""

    def __init__(self, track: Track) -> None:
        self.track, self._codec = track, track.codec
        self._codec.thread_count = 1  # each further thread would hold back a frame
        self._codec.options = {"max_pixels": str(MAX_SIDE_PX**2)}
        # JPEG's decoder tells of damage only so. H.264's marks the frame that it has painted over,
        # and with this would also refuse the malformed SEI that many cameras send.
        if self._codec.name == "mjpeg":
            self._codec.options["err_detect"] = "explode"
        self.has_only_key_frames = bool(self._codec.codec.intra_only)
        self._converter: PictureConverter | None = None
        self._next_number: int | None = None  # None while it waits for a key frame

    def decode(self, arrival: Arrival) -> list[av.VideoFrame]:
        """Packets may be left out."""
        packet, follows = arrival.packet, arrival.number == self._next_number
        self._next_number = None
        if packet.is_corrupt:
            return []
        if not follows:
            if not (packet.size and (packet.is_keyframe or self.has_only_key_frames)):
                return []
            if self._codec.is_open:
                self._codec.flush_buffers()
        try:
            frames = self._codec.decode(packet)
        except av.FFmpegError:
            return []
        if any(frame.is_corrupt for frame in frames):
            return []
        self._next_number = arrival.number + 1
        return frames

    def own_t(self, frame: av.VideoFrame, arrival: Arrival) -> float | None:
        """With B-frames, a frame comes out of a later packet than its own."""
        time_base = self.track.time_base
        return (
            float(frame.pts * time_base) if time_base and frame.pts is not None else arrival.own_t
        )

    def to_rgb(self, frame: av.VideoFrame) -> Image:
        if self._converter is None:
            aspect = self.track.pixel_aspect or self._codec.sample_aspect_ratio
            self._converter = PictureConverter(aspect)
        check_picture_size(*self._converter.size_px(frame.width, frame.height), "the stream")
        return self._converter.to_rgb(frame)

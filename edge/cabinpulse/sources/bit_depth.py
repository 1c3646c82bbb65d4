"""Pictures of more than 8 bits, which seldom say how many of their 16 are in use."""

import numpy as np

from cabinpulse.core.arrays import Image

_WORD_BITS, _DEPTH_STEP_BITS = 16, 2
_SAMPLE_STEP_PX = 4


class BitDepth:
    """Takes the least of 8, 10, 12, 14 and 16 bits that has held every picture so far.

    A dim start can only make it too few, which is a gain that costs nothing. It never falls, so
    it does not follow the light.
    """

    def __init__(self, least_bits: int = 8) -> None:
        self._bits = least_bits

    def to_8_bit(self, image: Image) -> Image:
        """Takes uint8 or uint16."""
        if image.dtype == np.uint8:
            return image
        # Machine-vision cameras write a counter or a time into the first row.
        sample = image[min(1, len(image) - 1) :: _SAMPLE_STEP_PX, ::_SAMPLE_STEP_PX]
        while self._bits < _WORD_BITS and int(sample.max()) >> self._bits:
            self._bits += _DEPTH_STEP_BITS
        return np.asarray(np.minimum(image >> (self._bits - 8), 255), np.uint8)

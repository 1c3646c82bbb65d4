"""The array types that pass between stages."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Image = NDArray[Any]
"""Rows, columns and R, G, B; uint8 unless a function says otherwise."""

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.int64]
Spectra = NDArray[np.complex128]
Mask = NDArray[np.bool_]

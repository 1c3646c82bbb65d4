"""One TFLite model, in whichever runtime this machine has."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cabinpulse.core.arrays import Image
from cabinpulse.errors import InputError, pip_install


def _interpreter_class() -> Any:
    try:
        with warnings.catch_warnings():
            # On Python 3.10, which JetPack 6 ships, LiteRT urges an upgrade at every start.
            warnings.simplefilter("ignore", FutureWarning)
            from ai_edge_litert.interpreter import Interpreter
    except ImportError as error:
        if find_spec("tflite_runtime") is None:
            raise InputError(
                f"No TFLite runtime loads ({error}). Run {pip_install('ai-edge-litert')}, or on a "
                f"32-bit system {pip_install('tflite-runtime', 'numpy<2')}."
            ) from None
        if not np.__version__.startswith("1."):
            raise InputError(
                f"tflite-runtime does not work with numpy {np.__version__}. "
                f"Run {pip_install('numpy<2')}."
            ) from None
        from tflite_runtime.interpreter import Interpreter
    return Interpreter


class TfliteModel:
    def __init__(self, model: bytes) -> None:
        interpreter_class = _interpreter_class()
        with _native_stderr_muted():
            self._interpreter = interpreter_class(model_content=model, num_threads=1)
            self._interpreter.allocate_tensors()
        self._input = self._interpreter.tensor(self._interpreter.get_input_details()[0]["index"])
        self._outputs = [output["index"] for output in self._interpreter.get_output_details()]
        # The first run maps the model's memory and takes twice as long, which no frame should pay.
        self._input()[:] = 0
        self._interpreter.invoke()

    def run(self, picture: Image, scale: float = 1, offset: float = 0) -> list[NDArray[np.float32]]:
        """The picture's levels are scaled, then offset, in the model's own memory."""
        levels = self._input()[0]
        np.multiply(picture, np.float32(scale), out=levels)
        if offset:
            levels += offset
        del levels  # the runtime refuses to start while its memory is lent out
        self._interpreter.invoke()
        return [self._interpreter.get_tensor(index) for index in self._outputs]


@contextmanager
def _native_stderr_muted() -> Iterator[None]:
    """The runtime announces its delegate from C++, and has no switch for that."""
    saved, null = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    os.dup2(null, 2)
    try:
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        os.close(null)

"""Opens a Pi's camera with the tuning of the sensor that is there, made to hold still.

libcamera reads a tuning only as its camera manager starts, and only a running manager can name the
sensor. picamera2 stops the manager when the last camera closes. So the camera is opened to ask,
closed, and opened again. After `global_camera_info`, the manager would run on and ignore a tuning.
"""

import gc
import importlib
import os
import re
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from cabinpulse.config import CameraConfig
from cabinpulse.errors import InputError
from cabinpulse.sources.cameras.base import CameraError, SetupWarnings

Tuning = dict[str, Any]

# These go on adapting to the scene while exposure and white balance are locked.
_ADAPTIVE_SWITCHES = {"rpi.contrast": "ce_enable", "rpi.alsc": "n_iter"}
_NO_COLOUR_FILTER = 5  # of libcamera's ColorFilterArrangement
_SENSOR_NAME = re.compile(r"(?:imx|ov|ar|se|vd|mira)\d[a-z\d]*")
_LOAD_ERRORS = (RuntimeError, OSError, ValueError)


class PiOpener:
    def __init__(self, camera_class: Any, number: int, config: CameraConfig) -> None:
        self._class, self._number = camera_class, number
        self._files = TuningFiles(camera_class.load_tuning_file, config)
        self._files.configured()  # a bad name is refused at once

    def open(self) -> Any:
        """None if the number is a USB camera's, since picamera2 lists those too."""
        self._look_afresh()
        # libcamera does not list a sensor for which it has no tuning, unless it is given one.
        first = self._files.configured()
        camera = self._acquire(first)
        properties = camera.camera_properties
        if "ColorFilterArrangement" not in properties:
            camera.close()
            return None
        tuning = self._files.for_sensor(properties, first)
        if tuning is first:
            return camera
        camera.close()
        del camera
        self._look_afresh()
        return self._acquire(tuning)

    def _look_afresh(self) -> None:
        """At power-on the drivers may load after the monitor, and picamera2 looks only once.

        It tells a Pi 4 from a Pi 5 as it is imported, and keeps its manager, with the list of
        cameras, after an opening has failed. Neither has a public way to renew it.
        """
        if platform := sys.modules.get("picamera2.platform"):
            self._class.platform = importlib.reload(platform).get_platform()
        if (manager := getattr(self._class, "_cm", None)) and not manager.cameras:
            manager._cms = None
        gc.collect()  # the remains of an earlier opening would keep the manager running

    def _acquire(self, tuning: Tuning | None) -> Any:
        # A constructor that fails leaves a pipe open, and retries would use up the descriptors.
        camera = self._class.__new__(self._class)
        try:
            camera.__init__(self._number, tuning=tuning)
        except Exception as error:
            if hasattr(camera, "notifyme_w") and not getattr(camera, "is_open", False):
                os.close(camera.notifyme_w)
            absent = isinstance(error, IndexError)  # as older releases put it
            cause = "there is no such camera" if absent else error.__cause__ or error
            raise CameraError(str(cause)) from None
        return camera


class TuningFiles:
    def __init__(self, load: Callable[[str], Any], config: CameraConfig) -> None:
        """`load` is picamera2's, which knows the board's folder: vc4, or pisp on a Pi 5."""
        self._load, self._config, self._warnings = load, config, SetupWarnings()

    def configured(self) -> Tuning | None:
        name = self._config.tuning_file
        try:
            return self._read(name) if name else None
        except _LOAD_ERRORS as error:
            raise InputError(
                f"Cannot load camera.tuning_file {name} ({error}). Name a file "
                "from /usr/share/libcamera/ipa/rpi, or leave the key out for the sensor's own."
            ) from None

    def for_sensor(self, properties: Mapping[str, Any], configured: Tuning | None) -> Tuning | None:
        """None leaves the choice to libcamera."""
        model, asked = properties.get("Model"), self._config.tuning_file
        if not model or (asked and not _is_for_another_module(asked, model)):
            return configured
        name, tuning = self._sensors_own(model, properties.get("ColorFilterArrangement"))
        if asked:
            # A file of the user's own may borrow from a kindred sensor on purpose.
            replaces = tuning is not None and Path(asked).name == asked
            self._warnings.warn(
                f"camera.tuning_file {asked} is named for another camera than this {model}"
                + (f", so {name} is used" if replaces else ", and may tint and shade the picture")
                + ". Remove the key; camera.monochrome chooses the NoIR tuning."
            )
            return tuning if replaces else configured
        if tuning is None and self._config.lock_exposure:
            self._warnings.warn(
                f"There is no {name}, so contrast and lens shading go on adapting, which harms "
                "the pulse. Set camera.tuning_file to this sensor's tuning."
            )
        return tuning

    def _sensors_own(self, model: str, colour_filter: int | None) -> tuple[str, Tuning | None]:
        names = [f"{model}.json"]
        if colour_filter == _NO_COLOUR_FILTER:
            names = [f"{model}_mono.json"]
        elif self._config.monochrome or "_noir" in (self._config.tuning_file or ""):
            # Only Camera Module 3 tells that it has no infrared filter, in its model's name.
            names.insert(0, f"{model.removesuffix('_noir')}_noir.json")
        for name in names:
            with suppress(*_LOAD_ERRORS):
                return name, self._read(name)
        return names[-1], None

    def _read(self, name: str) -> Tuning:
        tuning = self._load(name)
        # Version 1 holds the algorithms by name, and version 2 in a list.
        groups = tuning.get("algorithms", [tuning]) if isinstance(tuning, dict) else None
        if not isinstance(groups, list) or not all(isinstance(group, dict) for group in groups):
            raise ValueError("it is no libcamera tuning")
        if self._config.lock_exposure:
            for group in groups:
                for algorithm, switch in _ADAPTIVE_SWITCHES.items():
                    if isinstance(group.get(algorithm), dict):
                        group[algorithm][switch] = 0  # each is on unless it is named
        return dict(tuning)


def _is_for_another_module(file: str, model: str) -> bool:
    """A tuning does not name its sensor, so only the file's name can tell."""
    words, own = Path(file).stem.lower().split("_"), model.lower().split("_")
    sensor = _SENSOR_NAME.match(words[0])
    has_other_lens = ("wide" in words) != ("wide" in own)
    return sensor is not None and (sensor[0] != own[0] or has_other_lens)

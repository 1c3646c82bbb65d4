"""The label files of public data sets."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from cabinlab.references.channel_choice import interpret
from cabinlab.references.formats import read_channels
from cabinlab.references.records import Beats, Channel, Hints, Wave
from cabinpulse.core.arrays import Floats
from cabinpulse.core.files import open_text
from cabinpulse.errors import InputError

USUAL_FPS = 30
_OXIMETER_HZ = 60  # of the CMS50E, in PURE and LGI-PPGI
_MIN_ECG_HZ = 90  # slower, and R peaks fall between the samples


@contextmanager
def _reading(path: Path, data_set: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, OSError, ElementTree.ParseError) as error:
        raise InputError(
            f"{path} is not laid out as in {data_set} ({str(error)[:80]}). Download it again."
        ) from None


def _timed_ppg(t: Floats, values: Floats, path: Path) -> Wave | Beats:
    return interpret([Channel("t_s", t), Channel("ppg", values)], Hints(), path)


def ubfc_1(path: Path, _length_s: float) -> Wave | Beats:
    with _reading(path, "UBFC-rPPG"):
        time_ms, _rate, _oxygen, ppg = read_channels(path)
        return _timed_ppg(time_ms.values / 1000, ppg.values, path)


def ubfc_2(path: Path, _length_s: float) -> Wave | Beats:
    with _reading(path, "UBFC-rPPG"), open_text(path) as file:
        ppg, _rate, t = np.loadtxt(file)
        return _timed_ppg(t, ppg, path)


def pure_frame_times(images: tuple[Path, ...]) -> Floats:
    stamps = [re.fullmatch(r"image(\d{16,19})", image.stem.lower()) for image in images]
    if not all(stamps):
        return np.arange(len(images)) / USUAL_FPS
    return np.array([int(stamp[1]) / 1e9 for stamp in stamps if stamp])


def pure(path: Path, frames: Path, _length_s: float) -> Wave | Beats:
    with _reading(path, "PURE"), open_text(path) as file:
        samples = json.load(file)["/FullPackage"]
        ppg = np.array([sample["Value"]["waveform"] for sample in samples], float)
        if "Timestamp" not in samples[0]:
            return Wave("ppg", ppg, _OXIMETER_HZ)
        t = np.array([sample["Timestamp"] for sample in samples], float) / 1e9
        start_t = pure_frame_times(tuple(frames.glob("[!.]*.png"))).min() or t[0]
        return _timed_ppg(t - start_t, ppg, path)


def _xml_values(path: Path, tag: str) -> Floats:
    with _reading(path, "LGI-PPGI"):
        values = np.array([float(item.text or "") for item in ElementTree.parse(path).iter(tag)])
        if not len(values):
            raise ValueError(f"it has no {tag}")
        return values


def lgi_frame_times(timer: Path, _video: tuple[Path, ...]) -> Floats:
    return _xml_values(timer, "value1") / 1000


def lgi(path: Path, length_s: float) -> Wave:
    """The oximeter starts early, and stops with the camera."""
    ppg = _xml_values(path, "value2")
    return Wave("ppg", ppg, _OXIMETER_HZ, length_s - (len(ppg) - 1) / _OXIMETER_HZ)


def physdrive(labels: Path, length_s: float) -> Wave:
    """Its waves have no stated rate, and span the video."""
    for kind, name, least_hz in ("ecg", "ECG.mat", _MIN_ECG_HZ), ("ppg", "BVP.mat", 10):
        if (labels / name).exists():
            with _reading(labels / name, "PhysDrive"):
                values = max((c.values for c in read_channels(labels / name)), key=len)
            if length_s and (rate_hz := (len(values) - 1) / length_s) >= least_hz:
                return Wave(kind, values, rate_hz)
    raise InputError(f"{labels} has no ECG.mat or BVP.mat that spans the video. Download it again.")

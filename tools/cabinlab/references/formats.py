"""Each file format, as a list of channels."""

import logging
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from cabinlab.references.devices import read_export
from cabinlab.references.edf import read_edf
from cabinlab.references.records import Channel
from cabinpulse.core.files import WriteError, writing_to
from cabinpulse.errors import InputError
from cabinpulse.sources.table import plain_name

MAX_FILE_MB, MAX_TEXT_MB = 2000, 500
_MAX_CHANNELS = 512
_RATE_NAMES = ("fs", "rate", "rate_hz", "sampling_rate", "sample_rate", "sfreq")
_WFDB_ANNOTATIONS = (".atr", ".qrs")
_WFDB_BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
XDF_SUFFIXES = (".xdf", ".xdfz", ".xdf.gz")


def read_channels(path: Path, wanted: str | None = None) -> list[Channel]:
    """`wanted` picks a reading out of a zip."""
    if not path.exists() and path.with_name(f"{path.name}.hea").exists():
        path = path.with_name(f"{path.name}.hea")  # WFDB names a record without a suffix
    suffix = path.suffix.lower()
    if suffix == ".dat" and path.with_suffix(".hea").exists():
        suffix = ".hea"
    with reading(path, MAX_FILE_MB if suffix in _READERS else MAX_TEXT_MB):
        return _zip(path, wanted) if suffix == ".zip" else _READERS.get(suffix, read_export)(path)


@contextmanager
def reading(path: Path, limit_mb: int = MAX_FILE_MB, noun: str = "reference") -> Iterator[None]:
    """Refuses a file that is missing or too large, or that a library then fails to read."""
    if not path.is_file():
        raise InputError(f"The {noun} {path} is not a file. Check the path.")
    check_size(path, path.stat().st_size, limit_mb)
    try:
        yield
    except (InputError, WriteError):
        raise
    except Exception as error:  # each library has errors of its own for a damaged file
        raise InputError(
            f"Cannot read the {noun} {path} ({str(error)[:120] or type(error).__name__}). "
            "Export it again, or save it as CSV."
        ) from None


def check_size(path: Path, size: int, limit_mb: int) -> None:
    if size > limit_mb * 1e6:
        raise InputError(f"{path} holds over {limit_mb} MB. Cut it to the recording's time.")


def _zip(path: Path, wanted: str | None) -> list[Channel]:
    """Elite HRV's readings, or an Empatica session."""
    with zipfile.ZipFile(path) as archive, TemporaryDirectory() as folder:
        readings = {
            member: Path(member.filename).name
            for member in archive.infolist()
            if member.filename.lower().endswith(_TEXT_SUFFIXES)
            and not Path(member.filename).name.startswith(".")
        }
        wanted = wanted or ("BVP.csv" if "BVP.csv" in readings.values() else None)
        chosen = [m for m in readings if plain_name(wanted or "") in plain_name(readings[m])]
        if len(chosen) != 1:
            raise InputError(
                f"{path} holds {len(readings)} readings ({listed(sorted(readings.values()))}). "
                "Name one, or a part of its name, with --reference-channel."
            )
        check_size(path, chosen[0].file_size, MAX_TEXT_MB)
        copy = Path(folder) / readings[chosen[0]]
        with writing_to(copy):
            copy.write_bytes(archive.read(chosen[0]))
        channels = read_export(copy)
    if channels[-1].name in ("bvp", "ibi_s"):
        return channels
    if len(channels) != 1:
        raise InputError(f"{path} is not a zip of bare RR intervals. Unpack it, and name the file.")
    return [replace(channels[0], name="rr")]


def listed(names: list[str]) -> str:
    return ", ".join(name[:40] for name in names[:12]) + ", ..." * (len(names) > 12)


def _wfdb_signals(path: Path) -> list[Channel]:
    import wfdb

    record = wfdb.rdrecord(str(path.resolve().with_suffix("")))
    signals = zip(record.sig_name, record.p_signal.T, strict=True)
    return [Channel(plain_name(name or ""), values, record.fs) for name, values in signals]


def _wfdb_beats(path: Path) -> list[Channel]:
    import wfdb

    marks = wfdb.rdann(str(path.resolve().with_suffix("")), path.suffix[1:])
    if not marks.fs:
        raise InputError(f"{path} has no sampling rate. Put its .hea file beside it.")
    is_beat = [symbol in _WFDB_BEAT_SYMBOLS for symbol in marks.symbol]
    return [Channel("beats_s", marks.sample[is_beat] / marks.fs)]


def _biopac(path: Path) -> list[Channel]:
    import bioread

    logging.getLogger("bioread").disabled = True  # it prints what it then raises
    channels = bioread.read(str(path)).channels
    return [Channel(plain_name(c.name), 1.0 * c.data, c.samples_per_second) for c in channels]


def _numpy(path: Path) -> list[Channel]:
    loaded = np.load(path, allow_pickle=False)
    return _arrays({"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded))


def _matlab(path: Path) -> list[Channel]:
    import h5py
    from scipy.io import loadmat

    if h5py.is_hdf5(path):
        return _hdf5(path)
    if "Res" not in (arrays := loadmat(path)) or arrays["Res"].dtype.names is None:
        return _arrays(arrays)
    kubios = loadmat(path, simplify_cells=True)["Res"]
    start_t = kubios.get("CNT", {}).get("Offset", 0)
    return [Channel("beats_s", np.ravel(kubios["HRV"]["Data"]["T_RR"] - start_t).astype(float))]


def _hdf5(path: Path) -> list[Channel]:
    import h5py

    with h5py.File(path) as file:
        sets = {name: item for name, item in file.items() if isinstance(item, h5py.Dataset)}
        check_size(path, sum(item.nbytes for item in sets.values()), MAX_FILE_MB)
        return _arrays({name: item[()] for name, item in sets.items()})


def _arrays(arrays: dict[str, Any]) -> list[Channel]:
    named = {
        plain_name(name): np.squeeze(array)
        for name, array in arrays.items()
        if np.asarray(array).dtype.kind in "iufV"
    }
    rate = next((named[n] for n in _RATE_NAMES if n in named and not named[n].ndim), None)
    return [
        Channel(column, values.astype(float), None if rate is None else float(rate))
        for name, array in named.items()
        for column, values in _columns(name, array)
    ]


def _columns(name: str, array: Any) -> Iterator[tuple[str, Any]]:
    if array.dtype.names:
        for field in array.dtype.names:
            if array[field].dtype.kind in "iuf":
                yield from _columns(plain_name(field), array[field])
    elif array.ndim == 1:
        yield name, array
    elif array.ndim == 2 and min(array.shape) <= _MAX_CHANNELS:
        rows = array.T if len(array) > array.shape[1] else array
        yield from ((re.sub("^_.*", "", f"{name}_{n}"), row) for n, row in enumerate(rows, 1))


_READERS: dict[str, Callable[[Path], list[Channel]]] = {
    **dict.fromkeys((".npy", ".npz"), _numpy),
    **dict.fromkeys((".edf", ".bdf"), read_edf),
    **dict.fromkeys((".h5", ".hdf5"), _hdf5),
    **dict.fromkeys(_WFDB_ANNOTATIONS, _wfdb_beats),
    ".acq": _biopac,
    ".hea": _wfdb_signals,
    ".mat": _matlab,
}
SUFFIXES = (*_TEXT_SUFFIXES, ".zip", ".hrm", *_READERS, *XDF_SUFFIXES)

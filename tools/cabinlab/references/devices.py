"""Text exports whose layout or meaning only their maker's description gives."""

import json
import re
from contextlib import closing
from dataclasses import replace
from itertools import islice, pairwise, takewhile
from pathlib import Path

import numpy as np

from cabinlab.references.records import Channel
from cabinlab.references.text import read_text_channels
from cabinpulse.core.arrays import Floats
from cabinpulse.core.files import open_text
from cabinpulse.errors import InputError
from cabinpulse.sources.table import Table, decimal_mark, parse_number, plain_name

_HEAD_LINES, _HEAD_CHARS = 100, 200
# A session's start is a Unix time, which a spreadsheet may have grouped or rounded, or a date.
_E4_START = r'"?(\d(\W?\d){8,9}([.,]\d+)?|\d[.,]\d+e\+0?9|\d{4}-\d\d-\d\d[ t][\d:.]+)"?'
_E4_RATE = r'"?(64|32|4|1|6[.,]40*e\+0?1)([.,]0+)?\W*'
_HRM_RR_MODE = "238"
_BIOPAC = re.compile(r"(?is)([\d.,]+) msec/sample\W*(\d+) channel[^\n]*\n(.*)")
_LABCHART = re.compile(r"(?is)interval=\W*([\d.,e-]+) s.*?channeltitle=\W([^\n]*)")
_UBFC_ROW = re.compile(r"(\s*-?\d+(\.\d*)?(e[+-]?\d+)?\s){8}", re.IGNORECASE)


def read_export(path: Path) -> list[Channel]:
    """Goes by content, since these files are often renamed."""
    with open_text(path) as file:
        lines = islice(iter(lambda: file.readline(100_000), ""), _HEAD_LINES)
        head = [*filter(None, map(str.strip, lines)), "", ""]
    short = [line[:_HEAD_CHARS].lower() for line in head]
    first, title = short[0], "\n".join(short)
    if found := _BIOPAC.search(title):  # a line with each channel's name, and one with its unit
        return _amplified(path, found[3].split("\n")[::2][: int(found[2])], found[1], 1e-3)
    if found := _LABCHART.search("\n".join(head)):
        return _amplified(path, re.split("[\t;,]", found[2].strip("\t;,")), found[1], 1)
    if "opensignals" in first:
        return _opensignals(path, head[1])
    if "[params]" in title:
        return _polar_hrm(path)
    if "hrv analysis results" in title:
        return _kubios(path)
    for number, (line, below) in enumerate(pairwise(short[:12]), 1):
        if re.fullmatch(_E4_START + r"\W+ibi\W*", line):
            t, intervals, *_ = read_text_channels(path, number)  # each beat, and what it ends
            return [Channel("t_s", t.values), Channel("ibi_s", intervals.values)]
        if re.fullmatch(_E4_START + r"\W*", line) and re.fullmatch(_E4_RATE, below):
            if not below.lstrip('"').startswith("6"):
                raise InputError(
                    f"{path} is an Empatica file with no beats. Give BVP.csv or IBI.csv."
                )
            return [replace(read_text_channels(path, number + 1)[0], name="bvp", rate_hz=64.0)]
    if _UBFC_ROW.match(first) and _has_three_lines(path):
        return ubfc_rows(path)
    channels = ubfc_columns(path) if path.suffix.lower() == ".xmp" else read_text_channels(path)
    return [*channels, *_verity_wave(channels), *_verity_marks(channels)]


def _opensignals(path: Path, header: str) -> list[Channel]:
    devices = json.loads(header.lstrip("# ")).values()
    names = []
    for device in devices:
        sensors = dict(zip(device["label"], device.get("sensor", ()), strict=False))
        names += [
            plain_name(f"{name} {sensors.get(name, 'raw')}") if name in device["label"] else name
            for name in device["column"]
        ]
    rate_hz = float(next(iter(devices))["sampling rate"])
    labelled = {plain_name(label) for device in devices for label in device["label"]}
    columns = list(zip(names, read_text_channels(path), strict=True))
    signals = [
        Channel(name, column.values, rate_hz, column.empty_rows)
        for name, column in columns
        if any(name.startswith(f"{label}_") for label in labelled)
    ]
    return signals + [Channel("nseq", c.values) for name, c in columns if name == "nSeq"][:1]


def _amplified(path: Path, names: list[str], step: str, unit_s: float) -> list[Channel]:
    """The title gives the rate and the names. A column of times may stand before the signals."""
    rate_hz = 1 / (float(step.replace(",", ".")) * unit_s)
    signals = enumerate(zip(names, read_text_channels(path)[-len(names) :], strict=True), 1)
    return [replace(c, name=plain_name(f"ch{n} {a}"), rate_hz=rate_hz) for n, (a, c) in signals]


def _polar_hrm(path: Path) -> list[Channel]:
    with closing(Table(path)) as table:
        lines = (line.strip(' \t,;"').lower() for _, line in table.lines)
        settings = list(takewhile(lambda line: line != "[hrdata]", lines))
        rows = list(takewhile(lambda line: not line.startswith("["), lines))
    if f"interval={_HRM_RR_MODE}" not in (line.replace(" ", "") for line in settings):
        raise InputError(
            f"{path} holds rates and no beats: it lacks Interval={_HRM_RR_MODE}. "
            "Set the watch to record R-R data."
        )
    return [Channel("rr_ms", np.array([row.split()[0] for row in rows if row], float))]


def _kubios(path: Path) -> list[Channel]:
    """A report ends in a table with Time and RR interval for each sample, beside its spectra."""
    with closing(Table(path)) as table:
        any("rr interval data" in line.lower() for _, line in table.lines)
        names = table.find_header(lambda names: "rr_interval" in names[1:]) or []
        rows = [row.cells for row in table.rows()]
    beats_t = []
    for column in (n for n, name in enumerate(names) if name == "rr_interval" and n):
        pairs = (row[column - 1 : column + 1] for row in rows[1:] if len(row) > column)
        cells = [cell for pair in takewhile(_is_numeric_or_empty, pairs) for cell in pair]
        decimal = decimal_mark(cells)
        numbers = np.array([parse_number(cell, decimal) for cell in cells], float).reshape(-1, 2)
        t, intervals = numbers[np.isfinite(numbers).all(axis=1)].T
        unit_s = 1e-3 if "ms" in rows[0][column] else 1
        beats_t += [*(t[:1] - unit_s * intervals[:1]), *t]
    if not beats_t:
        raise InputError(
            f"{path} is a Kubios report with no table of RR intervals. "
            "Save the results again as text, CSV or MAT, with the RR data."
        )
    t = np.sort(beats_t)  # samples may overlap
    return [Channel("beats_s", t[np.diff(t, prepend=-np.inf) > 0.01])]


def _is_numeric_or_empty(cells: list[str]) -> bool:
    return all(re.fullmatch(r"[-+\d.,eE]*|nan", cell, re.IGNORECASE) for cell in cells)


def _has_three_lines(path: Path) -> bool:
    with open_text(path) as file:
        return len(list(islice(filter(str.strip, file), 4))) == 3


def ubfc_rows(path: Path) -> list[Channel]:
    """The wave, the rate and the time, a line for each. The oximeter's clock starts earlier."""
    with open_text(path) as file:
        ppg, _rate, t = np.loadtxt(file)
    return [Channel("t_s", t - t[0]), Channel("ppg", ppg)]


def ubfc_columns(path: Path) -> list[Channel]:
    time_ms, _rate, _oxygen, ppg = read_text_channels(path)
    return [Channel("t_ms", time_ms.values - np.nanmin(time_ms.values)), Channel("ppg", ppg.values)]


def _verity_wave(channels: list[Channel]) -> list[Channel]:
    """Polar's optical sensors log the light of three green pairs, and the light around them."""
    greens = [c.values for c in channels if re.fullmatch(r"(channel|ppg)_?[012]", c.name)]
    ambient = next((c.values for c in channels if c.name.startswith("ambient")), None)
    if len(greens) != 3 or ambient is None:
        return []
    light = np.mean(greens, axis=0)
    if share := _share_of(ambient, light):
        light -= share * ambient
    return [Channel("verity_ppg", -light)]  # more blood reflects less


def _share_of(ambient: Floats, light: Floats) -> float:
    """How much of it leaked in. Taking off more would only add its noise."""
    changes = np.diff([ambient, light])
    leak, total = changes[:, np.isfinite(changes).all(axis=0)]
    return float(np.clip(leak @ total / max(leak @ leak, 1e-30), 0, 1))


def _verity_marks(channels: list[Channel]) -> list[Channel]:
    """Polar says to discard an interval that is blocked by motion, or that has no skin contact."""
    blocker = next((c.values for c in channels if "blocker" in c.name), None)
    if blocker is None:
        return []
    valid = blocker != 1
    # Polar Sensor Logger names both flags `contact`; the second says whether the first means much.
    flags = [c for c in channels if "contact" in c.name]
    flags.sort(key=lambda channel: "support" in channel.name)
    if flags and (flags[0].values == 1).any():  # some sensors never set it
        is_supported = flags[1].values == 1 if len(flags) > 1 else True
        valid &= ~((flags[0].values == 0) & is_supported)
    return [Channel("trusted", valid.astype(float))]

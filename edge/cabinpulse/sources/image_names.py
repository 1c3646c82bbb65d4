"""The order and the times of a folder's images, from their names, a rate or a list."""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import partial
from itertools import accumulate, pairwise
from pathlib import Path

from cabinpulse.errors import InputError
from cabinpulse.sources.timestamps import UNITS_S, unit_of, usual_step

log = logging.getLogger(__name__)

_MAIN_SERIES_SHARE, _SAME_RATE_SHARE = 0.9, 0.05
_MAX_STRIDE = 15  # an unvarying step up to this counts frames; as milliseconds it is over 60 fps
_CLOCK = re.compile(
    r"(?<!\d)(?:(\d{4})\D?(\d\d)\D?(\d\d)\D{0,4})?"
    r"([01]\d|2[0-3])\D?([0-5]\d)\D?([0-5]\d)\D?((?:\d{3}){1,3})(?!\d)"
)


def one_series(images: list[Path], folder: Path) -> list[Path]:
    """The images of one camera, in counting order: frame2 before frame10."""
    series = defaultdict(list)
    for path in sorted(images, key=_counting_order):
        # A decimal time may lose its fraction at each whole second.
        series[re.sub(r"\d+(\.\d+)?", "0", path.stem.lower())].append(path)
    main, *others = sorted(series.values(), key=len, reverse=True)
    if len(main) == 1:
        return sorted(images, key=_counting_order)
    if len(main) < _MAIN_SERIES_SHARE * len(images):
        raise _two_series(folder, main[0], others[0][0])
    for before, after in pairwise(main):
        if before.stem == after.stem:
            raise _two_series(folder, before, after)
    if others:
        strays = len(images) - len(main)
        log.warning("%d image(s) named otherwise, such as %s, are left out.", strays, others[0][0])
    return main


def _two_series(folder: Path, one: Path, other: Path) -> InputError:
    return InputError(
        f"{folder} holds more than one series of images, as {one.name} and {other.name} show. "
        "Put each series into a folder of its own."
    )


def _counting_order(path: Path) -> list[str | int]:
    parts = re.split(r"(\d+)", path.stem.lower())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def with_times(
    series: list[Path], fps: float | None, given: Sequence[float]
) -> list[tuple[float, Path]]:
    folder = series[0].parent
    if named := _named_times(series):
        series = [path for _, path in sorted(zip(named, series, strict=True))]
        named.sort()
    if given:
        times = _matched(series, given)
    elif named:
        times = _scaled_to(fps, named, folder)
    elif fps:
        times = _counted(series, fps)
    else:
        raise InputError(
            f"The images in {folder} have no frame times in their names. "
            "Give their rate with --fps, or their times with --timestamps."
        )
    return list(zip(times, series, strict=True))


def _matched(series: list[Path], given: Sequence[float]) -> Sequence[float]:
    """The list has either the images that are there, or also those that are missing."""
    if len(given) == len(series):
        return given
    numbers = _frame_numbers(series)
    if len(given) == numbers[-1] + 1:
        return [given[number] for number in numbers]
    raise InputError(
        f"There are {len(given)} times for the {len(series)} images in {series[0].parent}. "
        "Give the times that were saved with these images, one for each."
    )


def _scaled_to(fps: float | None, named: list[float], folder: Path) -> list[float]:
    """Gaps stay gaps, even if --fps sets another pace."""
    named_fps = 1 / usual_step(named)
    if fps is None or abs(named_fps / fps - 1) <= _SAME_RATE_SHARE:
        log.info("The names in %s are read as times: %.3g frames a second.", folder, named_fps)
        return named
    log.warning(
        "The names in %s look like times, at %.3g frames a second, but --fps says %g. "
        "Leave it out to use them.",
        *(folder, named_fps, fps),
    )
    return [t * named_fps / fps for t in named]


def _counted(series: list[Path], fps: float) -> list[float]:
    numbers = _frame_numbers(series)
    is_counted_singly = any(after - before == 1 for before, after in pairwise(numbers))
    stride = 1 if is_counted_singly else max(usual_step(numbers), 1)
    if stride > 1:
        log.warning(
            "The numbers in %s go up by %g. --fps is taken as the rate of the images that are "
            "there; if it is the camera's, give %g.",
            *(series[0].parent, stride, fps / stride),
        )
    return [number / stride / fps for number in numbers]


def _frame_numbers(series: list[Path]) -> list[int]:
    """From 0, by the last number that varies. Where an earlier one turns over, none is missing."""
    fields = [tuple(map(int, re.findall(r"\d+", path.stem))) for path in series]
    varying = [i for i, column in enumerate(zip(*fields, strict=False)) if len(set(column)) > 1]
    if not varying or len(set(map(len, fields))) > 1:
        return list(range(len(series)))
    last = varying[-1]
    steps = [b[last] - a[last] if a[:last] == b[:last] else 1 for a, b in pairwise(fields)]
    return list(accumulate((max(step, 1) for step in steps), initial=0))


def _named_times(series: list[Path]) -> list[float] | None:
    """Seconds from the earliest, if the names hold times that come as a camera's frames do."""
    for read in _readings(series[0].stem):
        try:
            stamps = [read(path.stem) for path in series]
        except (ValueError, IndexError):
            continue
        ordered = sorted(stamps)
        # A whole part that never changes is a label, as in cam1_005.
        moves_on = int(ordered[0]) != int(ordered[-1])
        if moves_on and (unit := unit_of(ordered)) and not _counts_frames(ordered):
            return [(stamp - ordered[0]) * UNITS_S[unit] for stamp in stamps]
    return None


def _counts_frames(numbers: list[float]) -> bool:
    steps = {after - before for before, after in pairwise(numbers)} - {0}
    is_even = all(step % min(steps) == 0 for step in steps)
    return is_even and 1 <= usual_step(numbers) <= _MAX_STRIDE


def _readings(stem: str) -> Iterator[Callable[[str], float]]:
    """The likelier first: a time of day would also pass for a decimal number."""
    yield _clock_s
    for field in range(len(re.findall(r"\d+", stem))):
        yield partial(_decimal, field=field)


def _clock_s(stem: str) -> float:
    """As in 2026-03-01_14-05-09.033, or 140509033."""
    *day, hours, minutes, seconds, fraction = _CLOCK.findall(stem)[0]
    days = date(*map(int, day)).toordinal() - date(2020, 1, 1).toordinal() if day[0] else 0
    whole_s = ((24 * days + int(hours)) * 60 + int(minutes)) * 60 + int(seconds)
    return whole_s + float(f"0.{fraction}")


def _decimal(stem: str, field: int) -> float:
    """The number that starts at this field: 12033, 12.033, or 12_033000000."""
    start = list(re.finditer(r"\d+", stem))[field].start()
    whole, point, padded = re.findall(
        r"(\d+)(?:\.(\d+)|[-_,]((?:\d{3}){1,3})(?!\d))?", stem[start:]
    )[0]
    return float(f"{whole}.{point or padded}") if point or padded else int(whole)

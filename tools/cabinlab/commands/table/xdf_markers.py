"""The markers of an XDF file, on a recording's clock. ValueError says what to change."""

from pathlib import Path

import numpy as np

from cabinlab.core.xdf_streams import Stream, read_streams
from cabinlab.drives.drive import Drive
from cabinlab.references.formats import MAX_FILE_MB, reading
from cabinlab.references.xdf import monitor_logs
from cabinlab.scoring.clock_alignment import Alignment
from cabinlab.scoring.lsl_alignment import logged_clock
from cabinpulse.core.command import marker_label
from cabinpulse.payloads import Marker

_REMEDY = "Name a marker that was sent as the recording began, in the column first_frame_marker."


def xdf_markers(path: Path, drive: Drive, first_frame: str) -> list[Marker]:
    with reading(path, noun="marker file"):
        streams, _ = read_streams(path, MAX_FILE_MB)
    senders = [s for s in streams if not s.is_own and len(s.stamps) and _is_markers(s)]
    if not senders:
        raise ValueError(
            f"{path.name} has no marker stream. Record one, or give start_s and end_s."
        )
    if len({stream.clock for stream in senders}) > 1:
        raise ValueError(
            f"The markers of {path.name} are on several clocks. Give start_s and end_s."
        )
    sent = sorted(
        (float(stamp), label)
        for stream in senders
        for stamp, sample in zip(
            stream.stamps, stream.texts or stream.samples.tolist(), strict=True
        )
        if (label := marker_label(sample))
    )
    if not first_frame:
        clock = _by_values(path, streams, senders[0], drive)
    elif len(stamps := [s for s, label in sent if label.casefold() == first_frame.casefold()]) == 1:
        clock = Alignment(stamps[0])
    else:
        raise ValueError(f"{path.name} has {len(stamps)} markers {first_frame[:40]!r}. {_REMEDY}")
    times = clock.to_recording(np.array([stamp for stamp, _ in sent])).round(3).tolist()
    return [Marker(t=t, label=label) for t, (_, label) in zip(times, sent, strict=True)]


def _is_markers(stream: Stream) -> bool:
    return stream.type.lower().rstrip("s") in ("marker", "event", "trigger") or bool(stream.texts)


def _by_values(path: Path, streams: list[Stream], sender: Stream, drive: Drive) -> Alignment:
    """By the monitor's own seconds, which the file logged under --lsl."""
    seconds = range(drive.first_s, drive.first_s + drive.length_s)
    ours = {n: dict(zip(seconds, column, strict=True)) for n, column in drive.columns.items()}
    try:
        return logged_clock(monitor_logs(streams, sender, 0.0), ours, remedy="")
    except ValueError as doubt:
        raise ValueError(f"{path.name} does not place its markers: {doubt}. {_REMEDY}") from None

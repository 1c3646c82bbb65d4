"""An XDF file as a reference. Its times count from the start of the stream that is read."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from cabinlab.core.xdf_streams import Stream, read_streams
from cabinlab.references.channel_choice import MIN_VALUES, best_named, interpret, rivals_note
from cabinlab.references.formats import MAX_FILE_MB, listed, reading
from cabinlab.references.records import Beats, Channel, Hints, MonitorLog, Wave
from cabinlab.references.timing import check_order
from cabinlab.references.xdf_choice import Signal, choose_signal, empty_sensors, is_sampled
from cabinlab.references.xdf_timing import first_beat_time, sample_times
from cabinpulse.errors import InputError


def read_xdf(path: Path, hints: Hints) -> Wave | Beats:
    with reading(path):
        streams, is_whole = read_streams(path, MAX_FILE_MB)
    try:
        signals, kind = choose_signal(streams, hints)
        best = best_named([signal.name for signal in signals])
        chosen = signals[best or 0]
        channels, kind, start_s = _timed(chosen, kind, hints.rate_hz)
    except ValueError as error:
        raise InputError(f"Cannot use the reference {path}: {error}.") from None
    reference = interpret(channels, Hints(kind, hints.rate_hz, channels[-1].name), path)
    notes = list(reference.notes)
    if best is None and len(signals) > 1:
        notes.append(rivals_note(chosen.name, [signal.name for signal in signals[1:]]))
    if not hints.channel and (empty := empty_sensors(streams)):
        notes.append(f"These streams of the reference are empty: {listed(empty)}.")
    if not is_whole:
        notes.append("The reference is cut short or damaged. What is whole in it was read.")
    logs = monitor_logs(streams, chosen.stream, start_s)
    return replace(reference, notes=tuple(notes), origin=chosen.name, monitor_logs=logs)


def _timed(
    signal: Signal, kind: str | None, rate_hz: float | None
) -> tuple[list[Channel], str | None, float]:
    """A table with the signal last, its kind, and the LSL time from which its times count."""
    stamps, values = signal.stream.stamps, Channel("signal", signal.values)
    if len(stamps) < MIN_VALUES:
        raise ValueError(f"its channel {signal.name[:40]} is empty. Choose another")
    check_order(stamps - stamps[0])
    if kind == "beats":
        return [Channel("beats_s", stamps - stamps[0])], kind, stamps[0]
    if not np.isfinite(values.values).any():
        raise ValueError(
            f"its channel {signal.name[:40]} holds no numbers. Choose another, "
            "or add --reference-kind beats if each of its markers is a beat"
        )
    if kind == "rr" or (kind is None and not is_sampled(signal.stream)):
        kind, start_s = "rr", first_beat_time(stamps, values, rate_hz)
    else:
        stamps = sample_times(stamps)
        start_s = stamps[0]
    return [Channel("t_s", stamps - start_s), values], kind, start_s


def monitor_logs(streams: list[Stream], beside: Stream, start_s: float) -> tuple[MonitorLog, ...]:
    own = (s for s in streams if s.is_own and "pr_bpm" in s.labels and len(s.stamps) > 1)
    logs = ((s, dict(zip(s.labels, s.samples.T.astype(float), strict=True))) for s in own)
    return tuple(MonitorLog(v, s.stamps - start_s, s.clock == beside.clock) for s, v in logs)

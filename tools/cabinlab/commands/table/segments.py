"""Where each row of a plan lies in its recording: by times, by markers, or by both."""

from collections.abc import Sequence
from dataclasses import dataclass

from cabinlab.commands.table.plan import PlanRow
from cabinlab.references.formats import listed
from cabinpulse.payloads import Marker

MAX_SEGMENTS = 1000  # from one row


@dataclass(frozen=True)
class Segment:
    name: str
    start_t: float
    end_t: float

    @property
    def length_s(self) -> float:
        return self.end_t - self.start_t

    def holds(self, t: float) -> bool:
        return self.start_t <= t < self.end_t


def is_only_named(row: PlanRow) -> bool:
    """Then the segment's name is a marker's label, or else stands for the whole recording."""
    has_edges = row.cells.get("start_marker") or row.cells.get("end_marker")
    return row.start_s is None and row.end_s is None and not has_edges


def segments_of(
    row: PlanRow, markers: Sequence[Marker], whole: Segment, is_alone: bool
) -> list[Segment]:
    """`is_alone` says that the recording has no other row. ValueError says what to change."""
    name, first, last = (row.cells.get(k, "") for k in ("segment", "start_marker", "end_marker"))
    if is_only_named(row) and (markers or (name and not is_alone)):
        starts = _labelled(markers, name) if name else markers
    elif first:
        starts = _labelled(markers, first)
    else:
        start_t = whole.start_t if row.start_s is None else row.start_s
        end_t = _next_t(_labelled(markers, last), start_t, last) if last else row.end_s
        return [_checked(Segment(name, start_t, whole.end_t if end_t is None else end_t))]
    if len(starts) > MAX_SEGMENTS:
        raise ValueError(
            f"Its markers make over {MAX_SEGMENTS} segments. Name a rarer start_marker."
        )
    ends = _labelled(markers, last) if last else [*markers, Marker(t=whole.end_t, label="")]
    return [
        _checked(
            Segment(
                name or start.label,
                start.t + (row.start_s or 0),
                _next_t(ends, start.t, last) if row.end_s is None else start.t + row.end_s,
            )
        )
        for start in starts
        if start.t < whole.end_t or name or first
    ]


def _labelled(markers: Sequence[Marker], label: str) -> list[Marker]:
    found = [marker for marker in markers if marker.label == label]
    found = found or [m for m in markers if m.label.strip().casefold() == label.casefold()]
    if not found:
        known = listed(list(dict.fromkeys(marker.label for marker in markers))) or "none"
        raise ValueError(no_marker(label, known))
    return found


def no_marker(label: str, known: str = "none") -> str:
    return (
        f"It has no marker {label[:40]!r}; it has: {known}. Correct it, or give start_s and end_s."
    )


def _next_t(markers: Sequence[Marker], after_t: float, label: str) -> float:
    if (t := next((marker.t for marker in markers if marker.t > after_t), None)) is None:
        what = f"No marker {label[:40]!r} follows" if label else "The recording ends before"
        raise ValueError(f"{what} the start at {after_t:.1f} s. Give end_s instead.")
    return t


def _checked(segment: Segment) -> Segment:
    if segment.length_s <= 0:
        raise ValueError(
            f"It starts at {segment.start_t:g} s, and ends at {segment.end_t:g} s. "
            "Check start_s against the recording's length."
        )
    return segment

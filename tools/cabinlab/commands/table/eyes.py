"""The closures, blinks, yawns and glances of a segment. Each counts where it began."""

from collections.abc import Iterable
from statistics import fmean

from cabinlab.commands.table.seconds import MIN_SHARE, Figures, Seconds
from cabinlab.commands.table.segments import Segment
from cabinlab.drives.coverage import Coverage, by_head_alone
from cabinlab.drives.drive import Drive
from cabinlab.drives.episodes import episodes_of, whole_episodes
from cabinpulse.core.arrays import Mask
from cabinpulse.payloads import Episode


class Eyes:
    def __init__(self, drive: Drive, coverage: dict[str, Coverage]) -> None:
        def watched(known: Mask) -> Seconds:  # under the set speed, the monitor sends no event
            return Seconds(drive, known & (drive.columns["events_held"] != 1))

        self._eyes, self._gaze, self._face = (
            watched(coverage[name].known) for name in ("eyes", "attention", "head")
        )
        self._head = watched(by_head_alone(coverage))
        self._drive, self._events = drive, episodes_of(drive)
        self._closures = whole_episodes(drive, self._events, "closure")
        self._glances = whole_episodes(drive, self._events, "glance")

    @property
    def lacks_episodes(self) -> bool:
        return self._glances is None

    def figures(self, segment: Segment) -> Figures:
        return self._of_lids(segment) | self._of_gaze(segment)

    def glances(self, segment: Segment) -> list[Episode]:
        return [glance for glance in self._glances or () if segment.holds(glance.start_t)]

    def _of_lids(self, segment: Segment) -> Figures:
        seen_s = self._eyes.within(segment)
        blinks = [e for e in self._drive.events if e.kind == "blink" and segment.holds(e.start_t)]
        events = [event for event in self._events if segment.holds(event.start_t)]
        counts = {
            "blinks": len(blinks),
            "closures": sum(event.is_closure for event in events),
            "yawns": sum(event.kind == "yawn" for event in events),
        }
        lengths_s = [c.duration_s for c in self._closures or () if segment.holds(c.start_t)]
        figures: Figures = {"perclos_percent": _percent(self._closures, self._eyes, segment)}
        for name, count in counts.items():
            figures |= _counted(name, None if self._drive.lacks_events else count, seen_s)
        figures["blink_ms"] = 1000 * fmean(b.duration_s for b in blinks) if blinks else None
        figures["longest_closure_s"] = max(lengths_s, default=None) if counts["closures"] else None
        return _if_seen("eyes_share", seen_s / segment.length_s, figures)

    def _of_gaze(self, segment: Segment) -> Figures:
        seen_s = self._face.within(segment)
        lengths_s = [glance.duration_s for glance in self.glances(segment)]
        glances = _counted("glances", None if self.lacks_episodes else len(lengths_s), seen_s)
        glances["mean_glance_s"] = fmean(lengths_s) if lengths_s else None
        glances["longest_glance_s"] = max(lengths_s, default=None)
        figures = _if_seen("glances_share", seen_s / segment.length_s, glances)
        away = None if self._glances is None else [*self._glances, *(self._closures or ())]
        for name, seconds in ("on_road", self._gaze), ("head_on_road", self._head):
            off = _percent(away, seconds, segment)
            percent = {f"{name}_percent": None if off is None else 100 - off}
            figures |= _if_seen(
                f"{name}_share", seconds.within(segment) / segment.length_s, percent
            )
        return figures


def _percent(episodes: Iterable[Episode] | None, seen: Seconds, segment: Segment) -> float | None:
    """Of the segment's seen time. Where two overlap, that time counts once."""
    if episodes is None or not (seen_s := seen.within(segment)):
        return None
    total_s, counted_t = 0.0, segment.start_t
    for episode in sorted(episodes, key=lambda episode: episode.start_t):
        end_t = min(episode.start_t + episode.duration_s, segment.end_t)
        if end_t > (start_t := max(episode.start_t, counted_t)):
            total_s, counted_t = total_s + seen.between(start_t, end_t), end_t
    return 100 * total_s / seen_s


def _counted(name: str, count: int | None, seen_s: float) -> Figures:
    per_min = None if count is None or not seen_s else 60 * count / seen_s
    return {name: count, f"{name}_per_min": per_min}


def _if_seen(name: str, share: float, figures: Figures) -> Figures:
    return {name: share, **(figures if share >= MIN_SHARE else dict.fromkeys(figures))}

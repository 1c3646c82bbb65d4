"""The benchmark's figures, each against its target."""

from collections.abc import Iterator
from typing import Any

from cabinlab.reports.tables import Column, Row, Table, printable

BENCH_FORMAT_VERSION = 1
_STAGE_COLUMNS = (Column("stage", "Stage"), Column("cpu_ms", "CPU a frame, ms", 3))
_CLIP_COLUMNS = (
    Column("video", "Clip"),
    Column("frames", "Frames", 0),
    Column("cpu_ms", "CPU a frame, ms", 2),
    Column("baseline_ms", "Baseline", 2),
    Column("decoding_ms", "Decoding", 2),
    Column("peer_ms", "open-rppg", 2),
)
_COLUMNS = (
    Column("measure", "Measure"),
    Column("value", "Value", 2),
    Column("against", "Against"),
    Column("other", "Its value", 2),
    Column("ratio", "Ratio", 3),
    Column("target", "Target", 3),
    Column("verdict", ""),
)
_MAX_EMPTY_FACE_SHARE = 0.02
# "The same" leaves room for a machine whose speed wanders.
_SAME_TIME, _SAME_MEMORY = 1.2, 1.03


def _row(measure: str, value: float | None, against: str, other: float | None, most: float) -> Row:
    ratio = value / other if value and other else None
    verdict = "not measured" if ratio is None else "met" if ratio <= most else "missed"
    cells = measure, value, against, other, ratio, most, verdict
    return {column.key: cell for column, cell in zip(_COLUMNS, cells, strict=True)}


def _clip_row(clip: dict[str, Any]) -> Row:
    return {
        "video": printable(clip["video"]),
        "frames": clip["frames"],
        "cpu_ms": clip["clip"]["cpu_ms"],
        "baseline_ms": clip.get("baseline", {}).get("cpu_ms"),
        "decoding_ms": clip["clip"]["decoding_ms"],
        "peer_ms": clip.get("open-rppg", {}).get("cpu_ms"),
    }


class Summary:
    def __init__(self, figures: dict[str, Any]) -> None:
        self._figures = figures

    def text(self) -> str:
        figures, clip = self._figures, self._figures["clip"]
        stages = {"Decoding": clip["decoding_ms"], **figures["stages_ms"]}
        rows = [{"stage": stage, "cpu_ms": cpu_ms} for stage, cpu_ms in stages.items()]
        title = (
            f"{printable(figures['video'])}: {figures['frames']} frames on {figures['machine']}. "
            f"At its {figures['fps']:.0f} fps the monitor takes "
            f"{clip['cpu_ms'] * figures['fps'] / 10:.1f}% of one core, without decoding."
        )
        clips = [*figures["clips"], *filter(None, [figures["still"]])]
        tables = (
            Table(_CLIP_COLUMNS, list(map(_clip_row, clips))),
            Table(_STAGE_COLUMNS, rows),
            Table(_COLUMNS, self.csv_rows()),
        )
        return "\n\n".join([title, *(table.text() for table in tables)])

    def document(self) -> dict[str, Any]:
        header = {"format": "cabinlab bench", "format_version": BENCH_FORMAT_VERSION}
        return header | self._figures | {"targets": self.csv_rows()}

    def csv_rows(self) -> list[Row]:
        return [*self._short_runs(), *self._long_runs()]

    def _short_runs(self) -> Iterator[Row]:
        figures = self._figures
        clip, empty, start = figures["clip"], figures["empty"], figures["start"]
        deep, plain = figures.get("open-rppg", {}), figures.get("vitallens", {})
        cpu_ms, whole_ms = clip["cpu_ms"], clip["cpu_ms"] + clip["decoding_ms"]
        steady = (figures["still"] or figures["clips"][0])["clip"]
        if baseline := figures.get("baseline"):
            name = printable(figures["baseline_name"])
            yield _row("CPU a frame, moving, ms", cpu_ms, name, baseline["cpu_ms"], 1.0)
        yield _row(
            "CPU a frame with decoding, ms", whole_ms, "open-rppg", deep.get("cpu_ms"), 1 / 5
        )
        name = "CPU a frame, still, ms" if figures["still"] else "CPU a frame, ms"
        yield _row(name, steady["cpu_ms"], "vitallens POS", plain.get("cpu_ms"), 1)
        memory = "peak_memory_mb"
        yield _row("Peak memory, MB", clip[memory], "open-rppg", deep.get(memory), 1 / 12)
        yield _row("Slowest 1% of frames, from, ms", clip["p99_ms"], "the mean", cpu_ms, 5)
        yield _row("Slowest 1% of frames, mean, ms", clip["slowest_mean_ms"], "the mean", cpu_ms, 5)
        if figures["still"]:
            slowest_ms, mean_ms = steady["slowest_mean_ms"], steady["cpu_ms"]
            yield _row("The same, still, ms", slowest_ms, "the mean", mean_ms, 5)
        yield _row("1080p, ms", figures["1080p"]["cpu_ms"], "480p", figures["480p"]["cpu_ms"], 1.3)
        empty_ms = empty["cpu_ms"] if empty["face_share"] <= _MAX_EMPTY_FACE_SHARE else None
        yield _row("Empty seat, ms", empty_ms, "a driver", steady["cpu_ms"], 1 / 3)
        yield _row(
            "Start to first message, s", start["message_s"], "imports", start["imports_s"], 2
        )

    def _long_runs(self) -> Iterator[Row]:
        for kind in "clip", "trace":
            if drift := self._figures.get(f"long_{kind}"):
                name = f"After {drift['length_s'] / 60:.0f} min of {kind}"
                for key, unit, most in (
                    ("cpu_ms", "ms", _SAME_TIME),
                    ("memory_mb", "MB", _SAME_MEMORY),
                ):
                    late, early = drift[f"late_{key}"], drift[f"early_{key}"]
                    yield _row(f"{name}, {unit}", late, "early on", early, most)

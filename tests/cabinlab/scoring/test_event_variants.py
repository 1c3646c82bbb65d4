import pytest

from tests.support.commands import assert_refused
from tests.support.drives import Camera, cabin
from tests.support.in_process import event_variants
from tests.support.videos import write_video

VARIANTS = "plain", "mirrored", "dimmed", "grey", "15fps", "small"


def benchmark(clip, labels_text, *options):
    (labels := clip.with_name("labels.csv")).write_text(f"label,start_s,end_s\n{labels_text}\n")
    return event_variants(clip, labels, *options)


@pytest.mark.parametrize(
    ("seats", "width_px"),
    [([(320, 1.3)], 60), ([(320, 0.6)], 50), ([], 0)],
    ids=["large", "small already", "never found"],
)
def test_the_small_variant_has_a_face_of_at_most_60_px(
    tmp_path, monkeypatch, portrait, seats, width_px
):
    observer, seen = type(Camera().face), []
    observe = observer.observe
    monkeypatch.setattr(
        observer, "observe", lambda *given: seen.append(observe(*given)) or seen[-1]
    )
    clip = write_video(tmp_path / "a.mkv", [cabin(portrait, *seats)[120:360, 160:480]] * 5)
    assert "| small |" in benchmark(clip, "nothing", "--variants=small").stdout
    assert (seen[-1].face_width_px or 0) == pytest.approx(width_px, rel=0.1)


def test_the_benchmark_prints_a_row_for_each_variant(tmp_path, portrait):
    result = benchmark(write_video(tmp_path / "still.mkv", [portrait] * 15), "yawn,0.5,2")
    assert result.returncode == 0, result.stderr
    rows = [line.split(" | ") for line in result.stdout.splitlines() if line.startswith("|")]
    assert [(row[0], row[2]) for row in rows[2:]] == [(f"| {v}", "0 of 1") for v in VARIANTS]
    assert "- grey, still.mkv: missed yawn at 0.5 s" in result.stdout


def test_a_trace_cannot_be_altered(trace):
    assert_refused(benchmark(trace, "nothing"), "no pictures")

import runpy

import numpy as np
import pytest

from cabinlab.datasets.spans import Label, Span
from cabinlab.scoring.event_counts import count_events
from cabinlab.scoring.replay import Published
from tests.support.commands import shared
from tests.support.driver_labels import driver_entries, spans_of, write_labels
from tests.support.in_process import cabinlab
from tests.support.stories import eyes_open, record, story

KINDS = "microsleep sleep unresponsive yawn head_drop looking_away driver_changed blink blink"


def sent(*events):
    return Published(events=[{"kind": kind, "t": t, "start_t": t - 0.2} for kind, t in events])


def mistakes(published, *spans):
    return [str(mistake) for mistake in count_events(published, spans).mistakes]


@pytest.mark.parametrize(
    ("t", "expected"),
    [
        (9.9, ["false microsleep at 9.9 s", "missed closure at 10.0 s"]),
        (13.5, []),
        (13.6, ["missed closure at 10.0 s"]),
        (21.1, ["missed closure at 10.0 s", "false microsleep at 21.1 s"]),
    ],
)
def test_a_closure_must_be_found_in_time(t, expected):
    assert mistakes(sent(("microsleep", t)), Span(Label.CLOSURE, 10, 20)) == expected


def test_a_head_drop_finds_a_closure_only_with_a_nod():
    closure, drop = Span(Label.CLOSURE, 10, 12), sent(("head_drop", 11))
    assert mistakes(drop, closure) == ["missed closure at 10.0 s"]
    assert mistakes(drop, closure, Span(Label.NOD, 10, 12)) == []


def test_lowered_eyes_allow_looking_away_but_no_closure():
    events = sent(("looking_away", 4), ("microsleep", 5))
    assert mistakes(events, Span(Label.LOOKS_DOWN, 1, 6)) == ["false microsleep at 5.0 s"]
    assert mistakes(events, Span(Label.EITHER, 1, 6)) == []


def test_blinks_are_counted_only_where_they_are_labelled():
    events = sent(("blink", 1.2), ("blink", 4), ("blink", 20))
    blinks = [Span(Label.BLINK, t, t) for t in (1.3, 6)]
    counts = count_events(events, [*blinks, Span(Label.BLINKS_UNTIL, end_s=10)]).counts
    assert [counts[name] for name in ("blinks", "blinks_found", "blinks_sent")] == [2, 1, 2]
    assert mistakes(events, *blinks) == ["missed blink at 6.0 s"]
    assert count_events(events, [Span(Label.NOTHING)]).counts["blinks_sent"] == 0


def test_eyes_may_be_hidden_for_a_part_of_a_clip():
    seconds = [{"t": t, "eyes": "unknown" if t > 7 else "open"} for t in range(1, 11)]
    counts = count_events(Published(fatigue=seconds), [Span(Label.EYES_HIDDEN, 5.5)]).counts
    assert (counts["visible_known_s"], counts["visible_s"]) == (5, 5)
    assert (counts["hidden_known_s"], counts["hidden_s"]) == (2, 5)


def test_only_labels_that_cannot_be_meant_get_a_warning(tmp_path):
    fine = Span(Label.YAWN, 15, 21), Span(Label.EYES_HIDDEN)
    spans = *fine, Span(Label.YAWN, 300, 420), Span(Label.NOD, 1, 2)
    clip = record(tmp_path / "clip.csv", story(eyes_open(20)))
    labels = write_labels(tmp_path / "labels.csv", {clip.name: spans})
    late, lone = cabinlab("evaluate", clip, "--events", labels).stderr.splitlines()
    assert "1 label(s)" in late and "yawn from 300 s" in late
    assert "nod at 1 s" in lone


def made_up(rng):
    """Times on a coarse grid, so that many fall on the very edge of a rule."""
    times = np.sort(rng.integers(0, 400, rng.integers(0, 25))) / 20
    return Published(
        vitals={t: {"pr_bpm": rng.choice([None, 70, 135, 136])} for t in range(1, 20)},
        fatigue=[{"t": t, "eyes": rng.choice(["open", "closed", "unknown"])} for t in range(1, 20)],
        events=sent(*((str(rng.choice(KINDS.split())), t) for t in times.tolist())).events,
    )


def test_the_counts_are_those_of_the_independent_scorer():
    judge = runpy.run_path(str(shared("score_events.py")))["judge"]
    rng, seen = np.random.default_rng(0), set()
    runs = [made_up(rng) for _ in range(100)]
    for name, entry in driver_entries().items():
        for published in runs:
            topics = {"event": published.events, "fatigue": published.fatigue}
            expected, faults = judge(topics | {"vitals": published.vitals.values()}, entry)
            score = count_events(published, spans_of(entry))
            assert {key: n for key, n in score.counts.items() if n} == dict(+expected), name
            listed = [mistake for mistake in score.mistakes if mistake.kind != "blink"]
            assert len(listed) == sum(fault.startswith(("missed", "false")) for fault in faults)
            seen |= set(+expected)
    assert seen == set(score.counts)

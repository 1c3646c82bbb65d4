import json
from datetime import datetime, timezone

import numpy as np
import pytest

import cabinpulse
from tests.support.commands import payloads, replay
from tests.support.stories import eyes_closed, eyes_open, heart, play, record, skin, story

FIELDS = {
    "vitals": "state pr_bpm quality method rmssd_ms sdnn_ms pnn50_percent hrv_window_s hrv_reason "
    "lf_hf breaths_per_min rmssd_error_ms sdnn_error_ms",
    "beat": "ibi_ms quality",
    "fatigue": "level score flags eyes perclos_percent blinks_per_min blink_ms yaw_deg pitch_deg "
    "events_held eyes_reason",
    "event": "id kind start_t duration_s rule name",
    "warning": "urgency cause since_t sound available unavailable_reason muted",
    "attention": "eyes_on_road gaze_yaw_deg gaze_pitch_deg basis away_s away_in_30_s "
    "distraction_percent",
}


def test_every_payload_has_all_its_fields_as_strict_json():
    messages = play(skin(heart(), 12)) + play(story(eyes_open(2), eyes_closed(2)))
    assert {m.topic for m in messages} == {f"cabinpulse/driver/{name}" for name in FIELDS}
    for name, fields in FIELDS.items():
        for payload in payloads(messages, name):
            assert set(payload) == {"schema", "t", "time", *fields.split()}
            assert json.loads(json.dumps(payload, allow_nan=False))["schema"] == 1
            moment = datetime.strptime(payload["time"], "%Y-%m-%dT%H:%M:%S.%f%z")
            assert moment.tzinfo == timezone.utc


def test_alarms_are_qos_1_and_their_ids_differ_between_runs():
    drive = story(eyes_open(2), eyes_closed(0.2), eyes_open(2), eyes_closed(1.5))
    events = [m for m in play(drive) + play(drive) if m.topic.endswith("event")]
    assert [(m.payload["kind"], m.qos) for m in events] == [("blink", 0), ("microsleep", 1)] * 2
    assert len({m.payload["id"] for m in events}) == 4


@pytest.mark.parametrize("channels", [np.s_[:], 1, [0, 1, 2, 2]], ids=["rgb", "grey", "rgba"])
def test_the_python_interface_reports_each_second_from_any_time_origin(portrait, channels):
    monitor = cabinpulse.Monitor(cabinpulse.load_config(overrides=["device=rig"]))
    image = portrait[..., channels]
    messages = [m for i in range(21) for m in monitor.process(image, 500 + i / 10)]
    assert [(m.topic, m.payload["t"]) for m in messages] == [
        (f"cabinpulse/rig/{name}", t)
        for t in (1, 2)
        for name in ("vitals", "fatigue", "attention", "warning")
    ]
    assert (messages[-4].payload["state"], messages[-3].payload["eyes"]) == ("warming_up", "open")


@pytest.mark.parametrize("image", [None, np.zeros((8, 8, 3)), np.zeros((0, 8, 3), np.uint8)])
def test_a_frame_of_the_wrong_kind_is_refused(image):
    with pytest.raises(cabinpulse.InputError, match="uint8"):
        cabinpulse.Monitor().process(image, 0)


def test_health_names_the_run_with_which_each_event_id_begins(tmp_path):
    trace, runs = record(tmp_path / "sleepy.csv", story(eyes_open(7), eyes_closed(4))), set()
    for messages in replay(trace), replay(trace):
        (run,) = {health["run"] for health in payloads(messages, "health")}
        assert [event["id"] for event in payloads(messages, "event")] == [f"{run}-1", f"{run}-2"]
        runs.add(run)
    assert len(runs) == 2

import pytest

from tests.support.stories import events, eyes, eyes_closed, eyes_open, fatigue, nobody


@pytest.mark.parametrize(("yaw", "pitch"), [(0.0, 0.0), (35.0, 0.0), (-25.0, -20.0), (0.0, 25.0)])
def test_the_pose_is_against_the_usual_one_wherever_the_camera_is(yaw, pitch):
    ahead = {"yaw_deg": yaw, "pitch_deg": pitch}
    aside = eyes_open(4, yaw_deg=yaw - 35, pitch_deg=pitch)
    drive = eyes_open(20, **ahead), aside, eyes_open(6, **ahead), eyes_closed(1.5, **ahead)
    assert events(*drive) == [("looking_away", 23), ("microsleep", 31)]
    seconds = fatigue(*drive)
    assert [(seconds[t]["yaw_deg"], seconds[t]["pitch_deg"]) for t in (22, 28)] == [
        (-35, 0),
        (0, 0),
    ]


def test_a_driver_who_starts_by_looking_aside_is_not_then_looking_away():
    drive = eyes_open(5, yaw_deg=45.0), eyes_open(10)
    assert events(*drive) == []
    assert fatigue(*drive)[8]["yaw_deg"] == 0


def test_a_head_caught_turning_at_the_start_does_not_move_the_usual_pose():
    drive = eyes_open(0.4), eyes_open(0.3, yaw_deg=12.0), eyes_open(2, yaw_deg=40.0)
    assert fatigue(*drive)[1]["yaw_deg"] == pytest.approx(40, abs=5)


def test_many_mirror_checks_do_not_move_the_usual_pose():
    drive = [eyes_open(3), eyes_open(2, yaw_deg=30.0)] * 10
    assert events(*drive) == []
    assert fatigue(*drive)[47]["yaw_deg"] == 0


def test_a_camera_that_was_knocked_aside_is_learnt_again():
    assert fatigue(eyes_open(30), eyes_open(60, yaw_deg=30.0), fps=10)[89]["yaw_deg"] == 0


def test_a_head_turned_out_of_the_meshs_reach_is_still_looking_away():
    assert events(eyes_open(10), eyes(1, None, yaw_deg=55.0), nobody(4)) == [("looking_away", 13)]
    assert events(eyes_open(10), nobody(10)) == []


@pytest.mark.parametrize("ratio", [0.05, None])
def test_a_nod_with_shut_eyes_is_a_head_drop_and_the_closure_goes_on(ratio):
    drive = eyes_open(10), eyes_closed(0.8), eyes(6, ratio, pitch_deg=-30.0)
    assert events(*drive) == [
        ("microsleep", 11),
        ("head_drop", 11),
        ("sleep", 13),
        ("unresponsive", 16),
    ]


def test_a_glance_at_the_lap_is_nothing_though_the_lids_look_shut():
    drive = eyes_open(30), eyes_closed(1.6, pitch_deg=-30.0), eyes_closed(0.2), eyes_open(3)
    assert events(*drive) == []
    assert fatigue(*drive)[34]["perclos_percent"] == 0


def test_a_head_that_falls_as_the_eyes_shut_still_reaches_sleep():
    sent = dict(events(eyes_open(10), eyes_closed(4, pitch_deg=-30.0)))
    assert (sent["head_drop"], sent["sleep"]) == (13, 13)


def test_a_head_down_with_open_eyes_is_looking_away():
    assert events(eyes_open(10), eyes_open(4, pitch_deg=-22.0)) == [("looking_away", 13)]


def test_a_slump_behind_sunglasses_is_an_alarm_and_never_becomes_the_usual_pose():
    drive = eyes(20, None), eyes(200, None, pitch_deg=-30.0)
    assert events(*drive, fps=10) == [("looking_away", 23), ("head_drop", 26), ("looking_away", 26)]
    last = fatigue(*drive, fps=10)[219]
    assert (last["level"], last["flags"], last["pitch_deg"]) == ("unknown", ["head_drop"], -30)


def test_a_short_nod_shows_by_the_jerk_that_ends_it_even_if_the_face_is_lost_in_it():
    nod = eyes_open(10, lid_sag=0.12), eyes_closed(0.4, lid_sag=0.05, pitch_deg=-30.0), nobody(0.5)
    assert events(*nod, eyes_open(0.5, pitch_deg=15.0), eyes_open(2)) == [("head_drop", 11)]
    assert events(*nod, eyes_open(2)) == []


@pytest.mark.parametrize("pitch_deg", [-22.0, -35.0, -44.0])
@pytest.mark.parametrize(("ratio", "seconds"), [(0.2, 20), (0.05, 2.8), (None, 5)])
def test_an_awake_look_at_the_lap_is_at_most_looking_away(pitch_deg, ratio, seconds):
    lap = eyes(seconds, ratio, pitch_deg=pitch_deg, lid_sag=0.11)
    sent = events(eyes_open(20, lid_sag=0.11), lap, eyes_open(3, lid_sag=0.11))
    assert {kind for kind, _ in sent} == ({"looking_away"} if seconds > 3 else set())


def test_a_face_that_sinks_out_of_the_picture_is_an_alarm():
    falling = [eyes(0.1, None, face_y_px=240.0 + 7 * step)[0] for step in range(15)]
    assert "head_drop" in dict(events(eyes(10, None), falling, nobody(30)))


def test_a_sleepers_head_that_rolls_out_of_sight_sleeps_on():
    drive = eyes_open(10), eyes_closed(1.5), eyes_closed(0.3, yaw_deg=40.0), nobody(6)
    assert events(*drive) == [("microsleep", 11), ("sleep", 13), ("unresponsive", 16)]


def test_the_pose_of_a_wrong_first_face_is_forgotten():
    wrong = eyes_open(0.3, face_x_px=40.0, face_width_px=60.0)
    assert events(wrong, eyes_open(8, yaw_deg=35.0, face_width_px=110.0)) == []

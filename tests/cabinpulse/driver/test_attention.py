import pytest

from tests.support.stories import attention, eyes, eyes_closed, nobody, sent_events


def ahead(seconds, **fields):
    return eyes(seconds, 0.32, **{"iris_offset": 0.02, "lid_sag": 0.12} | fields)


def aside(seconds, yaw_deg=40.0):
    return ahead(seconds, yaw_deg=yaw_deg)


def at_a_phone(seconds):
    return eyes(seconds, 0.22, iris_offset=0.02, lid_sag=0.11, pitch_deg=-12.0)


def rules(*spells):
    sent = sent_events(*spells)
    return [(e["rule"], round(e["t"])) for e in sent if e["kind"] == "looking_away"]


def test_a_long_look_is_sent_at_3_s_and_again_at_6_s_and_no_more():
    assert rules(ahead(20), aside(9.5), ahead(3)) == [("long", 23), ("not_back", 26)]


def test_only_a_look_away_has_a_rule():
    (event,) = sent_events(ahead(5), eyes_closed(1.5))
    assert event["rule"] is None


def test_glances_that_add_up_to_10_s_are_sent_each_time_that_they_do():
    sent = sent_events(ahead(20), *[aside(2.2), ahead(1)] * 10)
    assert (sent[0]["rule"], sent[0]["start_t"]) == ("repeated", 20)
    assert [e["duration_s"] for e in sent] == pytest.approx([10, 10], abs=0.3)


def test_2_s_on_the_road_reset_the_sum_but_not_the_published_total():
    drive = ahead(20), *[aside(2), ahead(2.2)] * 10
    assert rules(*drive) == []
    assert attention(*drive)[60]["away_in_30_s"] == pytest.approx(14.4, abs=0.4)


def test_a_sweep_from_one_mirror_to_the_other_is_two_glances():
    assert rules(ahead(20), aside(2, -45.0), aside(2, 35.0), ahead(3)) == []


@pytest.mark.parametrize(("mirror_deg", "lap_deg"), [(-50.0, -45.0), (-45.0, -50.0)])
@pytest.mark.parametrize("order", [1, -1])
def test_a_glance_at_two_places_ends_opposite_them(mirror_deg, lap_deg, order):
    places = [aside(1, mirror_deg), ahead(1, pitch_deg=lap_deg)][::order]
    assert rules(ahead(20), *places, aside(2), ahead(3)) == []


def test_a_look_that_wanders_on_one_side_is_one_glance():
    places = aside(1, -50.0), ahead(1, pitch_deg=-45.0), ahead(2, yaw_deg=-35.0, pitch_deg=-20.0)
    assert rules(ahead(20), *places, ahead(3)) == [("long", 23)]


def test_the_eyes_alone_can_look_away():
    drive = ahead(10), ahead(4.5, iris_offset=-0.14)
    assert rules(*drive) == [("long", 13)]
    second = attention(*drive)[12]
    assert (second["eyes_on_road"], second["basis"]) == (False, "eyes")
    assert (second["gaze_yaw_deg"], second["away_s"]) == pytest.approx((-37, 1.8), abs=0.3)


def test_eyes_that_hold_the_road_make_up_for_a_turned_head():
    assert rules(ahead(10), ahead(8, yaw_deg=22.0, iris_offset=-0.1)) == []


def test_a_phone_that_gets_more_time_than_the_road_does_not_become_the_road():
    sent = rules(ahead(8), *[at_a_phone(2.4), ahead(0.8)] * 60)
    assert {rule for rule, _ in sent} == {"repeated"}
    assert sent[-1][1] > 185


def test_blinks_heavy_lids_and_a_squint_are_no_look_away():
    blinking = [eyes_closed(0.15, iris_offset=0.2, lid_sag=0.07), ahead(2)] * 5
    heavy, squint = (
        eyes(8, ratio, iris_offset=0.02, lid_sag=sag) for ratio, sag in ((0.22, 0.11), (0.19, 0.04))
    )
    seconds = attention(ahead(10), *blinking, heavy, squint)
    assert {second["eyes_on_road"] for second in seconds.values()} == {True}


def test_behind_sunglasses_the_head_stands_in():
    drive = eyes(10, None), eyes(4, None, yaw_deg=-35.0)
    assert rules(*drive) == [("long", 13)]
    assert [attention(*drive)[12][key] for key in ("basis", "gaze_yaw_deg")] == ["head", -35]


def test_a_head_that_turned_out_of_sight_is_away_with_no_angle():
    drive = ahead(10), aside(0.2, 15.0), aside(0.1, 30.0), nobody(14)
    assert rules(*drive) == [("long", 13), ("not_back", 16)]
    lost, gone = (attention(*drive)[t] for t in (14, 23))
    assert (lost["eyes_on_road"], lost["gaze_yaw_deg"], gone["eyes_on_road"]) == (False, None, None)


def test_an_empty_seat_has_no_values():
    second = attention(ahead(5), nobody(40))[44]
    assert {value for key, value in second.items() if key not in ("schema", "t", "time")} == {None}


def test_a_sleepers_eyes_are_not_on_the_road_and_not_looking_away():
    drive = ahead(10), eyes_closed(8, iris_offset=0.2, lid_sag=0.07)
    assert rules(*drive) == []
    assert [attention(*drive)[14][key] for key in ("eyes_on_road", "gaze_yaw_deg")] == [False, None]


@pytest.mark.parametrize("mouth_ratio", [0.03, 0.8])
def test_shut_eyes_are_never_on_the_road(mouth_ratio):
    drive = ahead(10.3), eyes_closed(0.8, lid_sag=0.05, mouth_ratio=mouth_ratio), ahead(2)
    assert [attention(*drive)[t]["eyes_on_road"] for t in (10, 11, 13)] == [True, False, True]


def test_the_road_is_not_away_for_a_driver_who_began_on_the_phone():
    phone = eyes(20, 0.24, iris_offset=0.02, lid_sag=0.11, pitch_deg=-20.0, yaw_deg=20.0)
    assert rules(phone, ahead(30), aside(4, -40.0)) == [("long", 53)]


def test_a_long_look_upward_does_not_make_the_road_a_look_down():
    assert rules(ahead(20), ahead(5, pitch_deg=28.0), ahead(20)) == []


def test_after_an_absence_the_old_pose_raises_nothing():
    assert rules(ahead(60), nobody(12), aside(20, 30.0)) == []


def test_a_parked_drivers_look_is_reported_but_raises_nothing():
    drive = ahead(10), ahead(8, yaw_deg=40.0, speed_kmh=0.0)
    assert rules(*drive) == []
    assert attention(*drive)[15]["eyes_on_road"] is False

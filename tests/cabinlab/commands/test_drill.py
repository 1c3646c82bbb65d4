import pytest

from cabinpulse.payloads import DriverWarning, fields_of
from tests.support.commands import parse, payloads, start, succeed, wait_until


@pytest.mark.parametrize("settings", [[], ["--set=fatigue.unresponsive_s=30"]])
def test_it_shows_every_value_in_about_a_minute(settings):
    printed = succeed("cabinlab", "drill", "--jsonl", "-", *settings).stdout
    warnings = payloads(parse(printed), "warning")
    for name, field in fields_of(DriverWarning).items():
        known = set(field.codes) or ({True, False} if field.json_type == "boolean" else set())
        assert known <= {warning[name] for warning in warnings}, name
    assert warnings[-1]["urgency"] == "none" and warnings[-1]["t"] < 70


def test_a_broker_gets_it_at_its_own_pace(mosquitto):
    mosquitto.start()
    line = "drill", "--broker", mosquitto.url, "--set", "device=rig"
    with mosquitto.subscriber(topic="cabinpulse/rig/#") as heard, start("cabinlab", *line) as drill:
        wait_until(lambda: payloads(heard, "warning"))
        drill.terminate()
        wait_until(lambda: "offline" in payloads(heard, "status"))
    assert payloads(heard, "warning")[-1]["t"] < 30

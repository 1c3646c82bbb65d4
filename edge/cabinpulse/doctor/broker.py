"""Logs in to the broker and leaves, so that a running monitor's topics stay as they are."""

from contextlib import closing

from cabinpulse.config import MqttConfig
from cabinpulse.doctor.finding import Finding, Verdict
from cabinpulse.errors import InputError

_WAIT_S = 6.0  # just over paho's own limit for connecting


def check_broker(config: MqttConfig) -> Finding:
    if config.broker is None:
        return Finding("broker", Verdict.SKIP, "none is set, so nothing will be published")
    from cabinpulse.mqtt.link import NO_ANSWER, Link

    faults: list[str | None] = []
    try:
        with closing(Link(config, faults.append)) as link:
            link.start()
            fault = faults[0] if link.tried.wait(_WAIT_S) else NO_ANSWER
    except InputError as error:
        return Finding("broker", Verdict.FAIL, "its login cannot be prepared", str(error))
    if fault is None:
        return Finding("broker", Verdict.OK, f"{link.name} accepts the connection")
    seen, _, advice = fault.partition(". ")
    return Finding("broker", Verdict.FAIL, f"{link.name} {seen}", advice and f"{advice}.")

"""Checks that the broker would deliver, without disturbing a monitor or its subscribers.

So the doctor has its own client id and no will, and delivers nothing on the monitor's topics.
"""

import json
import secrets
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from typing import Any

from paho.mqtt.client import MQTTMessage

from cabinpulse.app.doctor.finding import Finding, Verdict
from cabinpulse.app.doctor.topic_rights import ask_each_topic, payload_sizes
from cabinpulse.config import Config
from cabinpulse.errors import InputError
from cabinpulse.messages import Message, status_message
from cabinpulse.outputs.mqtt.connection import (
    NO_ANSWER,
    Broker,
    BrokerError,
    Link,
    client_id,
    plain_topic,
)
from cabinpulse.outputs.mqtt.delivery import (
    FORBIDDEN,
    NOT_HEARD,
    describe_loss,
    describe_refused_subscription,
)
from cabinpulse.sources.commands import command_topic
from cabinpulse.sources.vehicle_speed import SPEED_FORMS, parse_speed_kmh

_Problem = tuple[Verdict, str]

_ANSWER_S = 4.0
_MAX_SPEED_WAIT_S = 10.0
_ID_ENDING = ". The doctor adds -doctor-<random> to mqtt.client_id, which the broker must allow"
_OWN_ID = (
    ". The doctor must not take mqtt.client_id from a running monitor, so if rights go by that id, "
    "see instead whether the monitor warns"
)


def check_broker(config: Config) -> Finding:
    if config.mqtt.broker is None:
        return Finding("broker", Verdict.SKIP, "none is set, so nothing will be published")
    try:
        broker = Broker(config.mqtt, _ANSWER_S)
        problems = _examine(config, broker)
    except InputError as error:
        return Finding("broker", Verdict.FAIL, "its settings cannot be used", str(error))
    except BrokerError as error:
        is_named = config.mqtt.client_id and str(error).startswith("refused")
        problems = [(Verdict.FAIL, f"{error}{_ID_ENDING if is_named else ''}")]
    problems.sort(key=lambda problem: problem[0] is not Verdict.FAIL)
    parts = [fault.partition(". ") for _, fault in problems]
    seen = "; it ".join(seen for seen, _, _ in parts)
    advice = " ".join(f"{advice}." for _, _, advice in parts if advice)
    return Finding("broker", problems[0][0], f"{broker.name} {seen}", advice)


def _examine(config: Config, broker: Broker) -> list[_Problem]:
    """One connection at a time, since some brokers allow a user no more."""
    identifier = client_id(config.mqtt, "doctor")
    with closing(broker.connect(identifier)) as link:
        may_ask = link.speaks_5 and link.max_qos == 2
    losses = ask_each_topic(config, broker) if may_ask and _is_mosquitto(broker) else {}
    with closing(broker.connect(identifier)) as link:
        visit = _Visit(config, link, losses)
        problems = list(visit.problems())
    # mosquitto's ACL can tie a topic to an id only as one of the topic's levels.
    named = config.mqtt.client_id
    if named and visit.is_shut_out and (not losses or named == config.device):
        *others, (_, refusal) = problems
        return [(Verdict.WARN, fault) for fault in (*(f for _, f in others), refusal + _OWN_ID)]
    taken = "each of the monitor's topics" if losses else "a test message"
    return problems or [(Verdict.OK, f"accepts the connection, and {taken}")]


def _is_mosquitto(broker: Broker) -> bool:
    """It shows itself by the id that it gives to a client without one."""
    with suppress(BrokerError), closing(broker.connect("")) as link:
        return link.assigned_id.startswith("auto-")
    return False


class _Visit:
    def __init__(self, config: Config, link: Link, losses: dict[str, str | None]) -> None:
        """`losses` are by topic. Without them, one test message must stand for all topics."""
        self._config, self._link, self._losses = config, link, losses
        self._heard: dict[tuple[str, bool], bytes] = {}  # by topic, and whether it was retained
        link.client.on_message = self._on_message

    @property
    def is_shut_out(self) -> bool:
        ours = (loss for topic, loss in self._losses.items() if topic.startswith("cabinpulse/"))
        return all(loss in (FORBIDDEN, NOT_HEARD) for loss in ours)

    def problems(self) -> Iterator[_Problem]:
        """Publishing comes last, since a broker may hang up on it."""
        yield from ((Verdict.WARN, shortfall) for shortfall in self._link.shortfalls())
        status_topic = status_message(self._config.device, "online").topic
        for topic in [status_topic] + [
            command_topic(self._config.device)
        ] * self._config.mqtt.commands:
            if not self._subscribe(topic):
                yield Verdict.FAIL, describe_refused_subscription(topic)
        if subscription := self._config.vehicle.speed_topic:
            yield from self._check_speed(subscription)
        # One level deeper than the monitor's topics, so that `cabinpulse/+/+` does not match it.
        probe_topic = f"cabinpulse/{self._config.device}/doctor/probe"
        self._losses = self._losses or {probe_topic: self._probe(probe_topic)}
        for loss in filter(None, dict.fromkeys(self._losses.values())):
            topics = ", ".join(topic for topic, each in self._losses.items() if each == loss)
            # If a monitor's status got through, the user may only lack the right to read.
            is_in_doubt = loss == NOT_HEARD and any(t == status_topic for t, _ in self._heard)
            yield Verdict.WARN if is_in_doubt else Verdict.FAIL, describe_loss(topics, loss)

    def _probe(self, topic: str) -> str | None:
        """Sends a message as long as the monitor's longest, and gives the reason if it is lost."""
        link, config = self._link, self._config
        size_bytes = max(payload_sizes(config).values())
        text = json.dumps({"probe": secrets.token_hex(6)}).ljust(size_bytes)
        can_hear = not link.gives_reasons and self._subscribe(topic)
        refusals: list[str] = []
        link.on_refusal = lambda _message, reason: refusals.append(reason)
        link.publish(Message(topic, text, qos=1))
        self._wait(lambda: not link.in_flight)
        if refusals or link.gives_reasons:
            return refusals[0] if refusals else None
        is_heard = can_hear and link.pump_until(lambda: (topic, False) in self._heard, _ANSWER_S)
        self._wait(lambda: link.is_open)
        return None if is_heard else NOT_HEARD

    def _check_speed(self, subscription: str) -> Iterator[_Problem]:
        topic = plain_topic(subscription)
        # Each message goes to one member of a group, so joining the monitor's would take some away.
        share = subscription.removesuffix(topic).rstrip("/")
        if not self._subscribe(f"{share}-doctor/{topic}" if share else topic):
            yield Verdict.FAIL, describe_refused_subscription(subscription)
            return
        wait_s = min(max(self._config.vehicle.speed_max_age_s, _ANSWER_S), _MAX_SPEED_WAIT_S)
        if self._link.pump_until(lambda: (topic, False) in self._heard, wait_s):
            if parse_speed_kmh(self._heard[topic, False], self._config.vehicle.speed_unit) is None:
                yield Verdict.FAIL, f"has a message on {topic} that is no speed. {SPEED_FORMS}"
        elif (topic, True) in self._heard:
            fault = f"has only a retained speed on {topic}, which is not used"
            yield Verdict.WARN, f"{fault}. Publish the speed each second"
        else:
            remedy = "Check that something publishes it, and that the ACL lets this user read it"
            yield Verdict.FAIL, f"sent no speed on {topic} in {wait_s:g} s. {remedy}"

    def _subscribe(self, topic: str) -> bool:
        answers: list[bool] = []
        self._link.subscribe(topic, answers.append)
        self._wait(lambda: answers)
        return answers[0]

    def _wait(self, is_done: Callable[[], object]) -> None:
        if not self._link.pump_until(is_done, _ANSWER_S):
            hung_up = "hung up on a subscription or a message. Check its ACL and its limits"
            raise BrokerError(NO_ANSWER if self._link.is_open else hung_up)

    def _on_message(self, _client: Any, _data: Any, packet: MQTTMessage) -> None:
        self._heard[packet.topic, bool(packet.retain)] = bytes(packet.payload)

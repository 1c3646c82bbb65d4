"""Finds out, topic by topic, whether the broker passes our messages on.

A broker drops a QoS 0 message without a word. So now and then the monitor subscribes to a topic
of its own, until it hears itself. Silence may only mean that it must not read, so it then asks an
MQTT 5 broker outright, by sending the next message at QoS 1.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

from cabinpulse.messages import Message
from cabinpulse.outputs.mqtt.connection import TOO_LARGE, Link

NOT_HEARD, FORBIDDEN = "not heard", "Not authorized"
_RECHECK_S = 20.0  # an ACL can be reloaded under a live connection
_ECHO_S = 3.0
_ECHO_ROUND_TRIPS = 3  # a stall also takes time, but it has no round trips
_GATHER_S = 2.5  # long enough for each topic of a second to be checked


@dataclass
class _Watch:
    started_at: float
    round_trips: int = 0
    granted: bool | None = None


class DeliveryCheck:
    """Topics that fail together share one warning, and each is named only once."""

    def __init__(self, status_topic: str, warn: Callable[[str], None]) -> None:
        """The status is subscribed to by the caller."""
        self._status_topic, self._warn = status_topic, warn
        self._may_subscribe = self.may_ask = True
        self._watches: dict[str, _Watch] = {}
        self._check_at: dict[str, float] = {}
        self._losses: set[tuple[str, str]] = set()
        self._unreported: dict[str, list[str]] = {}  # by reason
        self._report_at = 0.0

    def must_ask(self, link: Link, message: Message) -> bool:
        """Call this before each message is sent."""
        topic, now = message.topic, time.monotonic()
        if message.qos and link.gives_reasons:
            return False
        if watch := self._watches.get(topic):
            if self._can_ask(link) and watch.round_trips and link.has_room:
                self.end_watch(link, topic)
                return True
        elif now >= self._check_at.get(topic, 0):
            started = self._watches[topic] = _Watch(now)
            if topic == self._status_topic or not self._may_subscribe:
                started.granted = topic == self._status_topic
            else:
                link.subscribe(topic, lambda granted: setattr(started, "granted", granted))
        return False

    def end_watch(self, link: Link, topic: str) -> None:
        """Call this for each topic that is heard."""
        if watch := self._watches.pop(topic, None):
            self._check_at[topic] = time.monotonic() + _RECHECK_S
            if watch.granted is not False and topic != self._status_topic:
                link.client.unsubscribe(topic)

    def awaits_echo(self, link: Link) -> bool:
        return not self._can_ask(link) and any(w.granted for w in self._watches.values())

    def note_round_trip(self, link: Link, is_last: bool = False) -> None:
        now = time.monotonic()
        for topic, watch in list(self._watches.items()):
            watch.round_trips += 1
            is_late = watch.round_trips >= _ECHO_ROUND_TRIPS and now - watch.started_at > _ECHO_S
            if (is_late or is_last) and not self._can_ask(link):
                if watch.granted:
                    self.note_loss(topic, NOT_HEARD)
                self.end_watch(link, topic)
        if now >= self._report_at:
            self._report()

    def note_loss(self, topic: str, reason: str) -> None:
        if (topic, reason) not in self._losses:
            self._losses.add((topic, reason))
            if not self._unreported:
                self._report_at = time.monotonic() + _GATHER_S
            self._unreported.setdefault(reason, []).append(topic)

    def note_link_ended(self) -> None:
        # Some brokers hang up on a subscription that their ACL forbids.
        self._may_subscribe &= all(watch.granted is not None for watch in self._watches.values())
        self._watches, self._check_at = {}, {}
        self._report()

    def _can_ask(self, link: Link) -> bool:
        return link.gives_reasons and self.may_ask

    def _report(self) -> None:
        for reason, topics in self._unreported.items():
            self._warn(describe_loss(", ".join(topics), reason))
        self._unreported = {}


def describe_loss(topics: str, reason: str) -> str:
    if reason == NOT_HEARD:
        return (
            f"does not send back our messages on {topics}, so it may be dropping them. In its ACL, "
            "let this user both write and read these topics, and check its limit on size"
        )
    remedy = {
        FORBIDDEN: "In its ACL, let this user write these topics",
        TOO_LARGE: "Raise its limit on size (in mosquitto, max_packet_size or message_size_limit)",
    }.get(reason, "Check its ACL, and its limits on size and rate")
    return f"drops our messages on {topics} ({reason}). {remedy}"


def describe_refused_subscription(topic: str) -> str:
    return f"refused the subscription to {topic}. In its ACL, let this user read that topic"

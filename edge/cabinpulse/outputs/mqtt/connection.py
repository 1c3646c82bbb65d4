"""Connects to a broker in the best way that it knows, or says in plain words why it cannot.

paho's own thread reconnects only with the version, transport and will that it began with, and
before 2.2 it dies of a packet that it cannot read. So each attempt here has a new client.
"""

import logging
import math
import secrets
import ssl
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any, Literal

from paho.mqtt.client import MQTT_ERR_PROTOCOL, Client, MQTTv5, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from cabinpulse.config import MqttConfig, parse_broker_url
from cabinpulse.errors import InputError
from cabinpulse.messages import Message, payload_text
from cabinpulse.outputs.mqtt.login import PASSWORD_VARIABLE, read_login, tls_context

log = logging.getLogger(__name__)

NO_ANSWER = "does not answer. Check its address, and that it runs"
TOO_LARGE = "Packet too large"
_PROMPT_S = 0.5
_MAX_RETRY_S = 5
_STEADY_S = 30.0
_READING_LIFE_S = 3
_WINDOW = 20  # as paho's own, which is fixed before the broker's is known
_HEADER_BYTES = 15  # the most that a PUBLISH of ours adds to its topic and payload
_OTHER_VERSION = "Unsupported protocol version"
_TIMED_OUT = "Keep alive timeout"
_NO_REASONS = ("None", "Unspecified error", "Normal disconnection", "Success")

_Transport = Literal["tcp", "websockets"]


class BrokerError(Exception):
    """Like every fault here, its text follows the broker's name: what is wrong, then the remedy."""


class Link:
    """One connection, and its broker's limits. Only the thread that pumps it uses the socket."""

    def __init__(self, client: Client, speaks_5: bool) -> None:
        self.client, self.speaks_5, self.is_open = client, speaks_5, True
        self.in_flight: dict[int, Message] = {}
        self.on_refusal: Callable[[Message, str], None] = lambda _message, _reason: None
        self.on_pumped: Callable[[], None] = lambda: None
        self.ended_by: Message | None = None  # a message that was too large
        self.connack: ReasonCode | None = None
        self.disconnect_reason: ReasonCode | None = None
        self._on_subscribed: dict[int | None, Callable[[bool], None]] = {}
        self._read_limits(None)
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_subscribe = logging_errors(self._on_subscribe)
        client.on_publish = self._on_publish
        # With this set, paho only queues a packet, and does not write on the caller's thread.
        client.on_socket_register_write = lambda *_: None

    def _read_limits(self, properties: object) -> None:
        """MQTT 3.1.1 states none, so the defaults stand for it."""
        self.max_qos: int = getattr(properties, "MaximumQoS", 2)
        self.retains = bool(getattr(properties, "RetainAvailable", True))
        self.shares = bool(getattr(properties, "SharedSubscriptionAvailable", True))
        self._window: int = min(getattr(properties, "ReceiveMaximum", _WINDOW), _WINDOW)
        self.assigned_id: str = getattr(properties, "AssignedClientIdentifier", "")
        self._max_packet_bytes: float = getattr(properties, "MaximumPacketSize", math.inf)
        # Only MQTT 5 says that it refuses a message, and not at QoS 0.
        self.gives_reasons = self.speaks_5 and self.max_qos > 0

    @property
    def has_room(self) -> bool:
        """For another message at QoS 1."""
        return len(self.in_flight) < self._window

    def shortfalls(self) -> list[str]:
        lacks = {
            "keeps no retained messages, so a later subscriber gets no `status` or discovery. "
            "Allow them (in mosquitto, retain_available)": not self.retains,
            "offers only QoS 0, so an event is lost if the link breaks. "
            "Allow QoS 1 (in mosquitto, max_qos)": self.max_qos == 0,
        }
        return [words for words, holds in lacks.items() if holds]

    def subscribe(self, topic: str, on_answer: Callable[[bool], None], qos: int = 0) -> None:
        """`on_answer` is told whether the broker granted it."""
        asked = topic if self.shares else plain_topic(topic)
        self._on_subscribed[self.client.subscribe(asked, qos)[1]] = on_answer

    def publish(self, message: Message, asks: bool = False) -> None:
        """`asks` raises a reading to QoS 1, so that the broker must say whether it takes it."""
        topic, text = message.topic, payload_text(message)
        if len(f"{topic}{text}".encode()) + _HEADER_BYTES > self._max_packet_bytes:
            self.on_refusal(message, TOO_LARGE)  # the broker would hang up
            return
        qos, expiry = min(message.qos, self.max_qos), None
        if asks:
            qos, expiry = 1, Properties(PacketTypes.PUBLISH)  # type: ignore[no-untyped-call]
            # Or the broker would keep this reading for a subscriber that is away.
            expiry.MessageExpiryInterval = _READING_LIFE_S
        sent = self.client.publish(topic, text, qos, message.retain and self.retains, expiry)
        if qos:
            self.in_flight[sent.mid] = message

    def pump_until(self, is_done: Callable[[], object], timeout_s: float = math.inf) -> bool:
        """Runs paho and its callbacks, for no longer than the link is open."""
        deadline = time.monotonic() + timeout_s
        while not is_done() and self.is_open and time.monotonic() < deadline:
            try:
                error = self.client.loop(_PROMPT_S / 2)
            except Exception:  # before 2.2, paho raises whatever its parser meets
                error = MQTT_ERR_PROTOCOL
            self.is_open = not error and self.disconnect_reason is None
            if error == MQTT_ERR_PROTOCOL and self.in_flight:
                # mosquitto refuses a message over its message_size_limit with a code that a PUBACK
                # may not carry, so paho hangs up. Answers come in order, which shows the message.
                self.ended_by = self.in_flight.pop(next(iter(self.in_flight)))
                self.on_refusal(self.ended_by, TOO_LARGE)
            self.on_pumped()
        return bool(is_done())

    def close(self, cancels_will: bool = True) -> None:
        if cancels_will and self.is_open:
            self.client.disconnect()
            self.client.loop_write()
        self.is_open = False
        if socket := self.client.socket():
            socket.close()
        # These lead back here, and the cycle would keep the client's own sockets open.
        self.client.on_connect = self.client.on_disconnect = None
        self.client.on_subscribe = self.client.on_publish = None

    def _on_connect(self, _client: Client, _data: Any, _flags: Any, reason: Any, said: Any) -> None:
        self.connack = reason
        self._read_limits(said)

    def _on_disconnect(self, _client: Client, _data: Any, _flags: Any, reason: Any, _: Any) -> None:
        self.disconnect_reason = self.disconnect_reason or reason

    def _on_subscribe(self, _client: Client, _data: Any, mid: int, answers: Any, _: Any) -> None:
        self._on_subscribed.pop(mid)(not answers[0].is_failure)

    def _on_publish(self, _client: Client, _data: Any, mid: int, reason: Any, _: Any) -> None:
        if (message := self.in_flight.pop(mid, None)) and reason.is_failure:
            self.on_refusal(message, str(reason))


class Broker:
    def __init__(self, config: MqttConfig, timeout_s: float | None = None) -> None:
        self._address = address = parse_broker_url(config.broker or "")
        self.name = f"{address.host}:{address.port}"
        self._keepalive_s, self._timeout_s = config.keepalive_s, timeout_s or config.keepalive_s
        self._tls, self._login = tls_context(config, address.tls), read_login(config)
        if self._login and self._login[1] and not address.tls and not address.is_local:
            log.warning("The password crosses the network unencrypted. Use mqtts://.")
        self._has_spoken_5 = False
        self._transport: _Transport = "tcp"  # of the last attempt, if that worked

    def connect(self, identifier: str, will: Message | None = None) -> Link:
        """Raises BrokerError."""
        transport, self._transport = self._transport, "tcp"
        link = self._negotiate(transport, identifier, will)
        if link.connack is None and transport == "tcp":
            with suppress(BrokerError):
                link = self._negotiate(transport := "websockets", identifier, will)
        if link.connack is None:
            wish = "a client certificate in mqtt.cert_file" if self._tls else "mqtts://"
            raise BrokerError(
                f"hung up before the login, as MQTT and as a WebSocket. It may want {wish}, "
                "or refuse a last will that is retained or has QoS 1"
            )
        if link.connack.is_failure:
            raise BrokerError(_describe_refusal(str(link.connack)))
        self._has_spoken_5 |= link.speaks_5
        self._transport = transport
        return link

    def _negotiate(self, transport: _Transport, identifier: str, will: Message | None) -> Link:
        """MQTT 5 comes first, because it tells of limits. With no CONNACK, the broker hung up."""
        link = self._open(transport, True, identifier, will, self._login)
        if not self._has_spoken_5 and _is_silent(link, _PROMPT_S):
            # Some older brokers misread a will or a login in MQTT 5, and wait for more of it.
            with suppress(BrokerError), closing(self._open(transport, True)) as bare:
                if not _is_silent(bare, 2 * _PROMPT_S) and bare.connack == _OTHER_VERSION:
                    link.close(cancels_will=False)
        if _is_silent(link, self._timeout_s) and self._has_spoken_5:
            link.close(cancels_will=False)
            raise BrokerError(NO_ANSWER)
        if link.connack is None or link.connack == _OTHER_VERSION:
            link.close(cancels_will=False)
            link = self._open(transport, False, identifier, will, self._login)
            if _is_silent(link, self._timeout_s):
                link.close(cancels_will=False)
                raise BrokerError(NO_ANSWER)
        if link.connack is None or link.connack.is_failure:
            link.close(cancels_will=False)
        if will and will.retain and link.connack == "Retain not supported":
            return self._negotiate(transport, identifier, replace(will, retain=False))
        if will and will.qos and link.connack == "QoS not supported":
            return self._negotiate(transport, identifier, replace(will, qos=0))
        return link

    def _open(
        self,
        transport: _Transport,
        speaks_5: bool,
        identifier: str = "",
        will: Message | None = None,
        login: tuple[str, str | None] | None = None,
    ) -> Link:
        client = Client(
            CallbackAPIVersion.VERSION2,
            identifier,
            protocol=MQTTv5 if speaks_5 else MQTTv311,
            transport=transport,
        )
        if self._tls:
            client.tls_set_context(self._tls)
        if login:
            client.username_pw_set(*login)
        if will:
            client.will_set(will.topic, will.payload, will.qos, will.retain)
        link = Link(client, speaks_5)
        try:
            client.connect(self._address.host, self._address.port, self._keepalive_s)
        except Exception as error:  # a bad host name or WebSocket handshake is no OSError
            link.close(cancels_will=False)
            raise BrokerError(_describe_failure(error)) from None
        return link


class Connection:
    """Keeps a link open, on a thread that also runs both functions."""

    def __init__(
        self,
        config: MqttConfig,
        on_open: Callable[[Link], None],
        on_fault: Callable[[str], None],
        will: Message | None = None,
        visitor: str | None = None,
    ) -> None:
        self.broker, self._will = Broker(config), will
        # Under the same id, a new connection ends one that the broker still takes for alive.
        self._identifier = client_id(config, visitor)
        self._identity = "mqtt.client_id" if config.client_id else "client id or user name"
        self._on_open, self._on_fault = logging_errors(on_open), logging_errors(on_fault)
        self._link: Link | None = None
        self._dropped_at = self._unsteady_until = -math.inf
        self._closed, self._cancels_will = threading.Event(), False
        self._thread = threading.Thread(target=self._keep_connecting, name="mqtt", daemon=True)

    @property
    def is_unsteady(self) -> bool:
        """Whether being connected means little, because the last links were soon dropped."""
        return time.monotonic() < self._unsteady_until

    def start(self) -> None:
        self._thread.start()

    def close(self, cancels_will: bool = True) -> None:
        link, self._cancels_will = self._link, cancels_will
        self._closed.set()
        if link and cancels_will:
            link.client.disconnect()  # this also wakes the thread
        self._thread.join(_PROMPT_S)  # it may be stuck in connecting

    def _keep_connecting(self) -> None:
        delay_s = 1
        while not self._closed.is_set():
            try:
                self._link = link = self.broker.connect(self._identifier, self._will)
            except BrokerError as error:
                fault, self._dropped_at, self._unsteady_until = str(error), -math.inf, -math.inf
            else:
                if not self._closed.is_set():
                    self._on_open(link)
                link.pump_until(self._closed.is_set)
                link.close(self._cancels_will)
                fault, delay_s = self._describe_drop(link), 1
            if not self._closed.is_set():
                self._on_fault(fault)
            self._closed.wait(delay_s)
            delay_s = min(2 * delay_s, _MAX_RETRY_S)

    def _describe_drop(self, link: Link) -> str:
        reason, now = str(link.disconnect_reason), time.monotonic()
        if reason == _TIMED_OUT:
            return NO_ANSWER
        stated = "" if reason in _NO_REASONS else f" ({reason})"
        steady_s, self._dropped_at = now - self._dropped_at, now
        if steady_s > _STEADY_S:
            return f"dropped the connection{stated}"
        self._unsteady_until = now + _STEADY_S
        return (
            f"keeps dropping the connection{stated}, so messages are lost. Check that no other "
            f"client has this {self._identity}, and that its ACL and limits allow the monitor's "
            "messages"
        )


def client_id(config: MqttConfig, visitor: str | None = None) -> str:
    """A visitor must not take the monitor's id: the broker would end the monitor's connection."""
    if config.client_id is None:
        return f"cabinpulse{secrets.token_hex(6)}"
    return f"{config.client_id}-{visitor}-{secrets.token_hex(3)}" if visitor else config.client_id


def plain_topic(subscription: str) -> str:
    """The topic under which the messages of `$share/<group>/<topic>` arrive."""
    if not subscription.startswith("$share/"):
        return subscription
    group, _, topic = subscription.removeprefix("$share/").partition("/")
    if not group or not topic:
        raise InputError(
            f"The topic {subscription!r} needs a group and a topic after $share, "
            "as in $share/cabin/vehicle/speed."
        )
    return topic


def logging_errors(callback: Callable[..., None]) -> Callable[..., None]:
    """An exception would end the connection. Each kind is logged once, since it may recur."""
    logged: set[type] = set()

    def guarded(*arguments: Any) -> None:
        try:
            callback(*arguments)
        except Exception as error:
            if type(error) not in logged:
                logged.add(type(error))
                log.exception("Handling the broker's traffic failed (%r). Going on.", error)

    return guarded


def _is_silent(link: Link, wait_s: float) -> bool:
    """Whether the broker neither answers the login nor hangs up."""
    has_answered = link.pump_until(lambda: link.connack is not None, wait_s)
    return not has_answered and (link.is_open or link.disconnect_reason == _TIMED_OUT)


def _describe_refusal(reason: str) -> str:
    if reason in ("Bad user name or password", "Not authorized"):
        return (
            f"refused the login ({reason}). "
            f"Check mqtt.username, and mqtt.password_file or {PASSWORD_VARIABLE}"
        )
    if reason == "Client identifier not valid":  # also mosquitto's word for too long a keepalive
        return f"refused the connection ({reason}). Check mqtt.client_id and mqtt.keepalive_s"
    return f"refused the connection ({reason}). See its log"


def _describe_failure(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"has a certificate that is not trusted ({error.verify_message.rstrip('.')}). "
            "Check mqtt.ca_file, the host's name and this machine's date"
        )
    if isinstance(error, ssl.SSLError | ConnectionResetError):
        return "broke off the TLS handshake. Check that this port has TLS, and mqtt.cert_file"
    cause = getattr(error, "strerror", None) or error
    return f"cannot be reached ({cause}). Check its address, and that it runs"

"""Connects in the best way that a broker knows, or says in plain words why it cannot."""

import logging
import secrets
import ssl
from contextlib import suppress
from dataclasses import replace
from typing import Literal

from paho.mqtt.client import Client, MQTTv5, MQTTv311
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion

from cabinpulse.config import MqttConfig, parse_broker_url
from cabinpulse.messages import Message
from cabinpulse.outputs.mqtt.link import Link, TolerantClient
from cabinpulse.outputs.mqtt.login import PASSWORD_VARIABLE, read_login, tls_context

log = logging.getLogger(__name__)

NO_ANSWER = "does not answer. Check its address, and that it runs"
_PROMPT_S = 0.5
_OTHER_VERSION = "Unsupported protocol version"
_LOGIN_REFUSALS = ("Bad user name or password", "Not authorized")

_Transport = Literal["tcp", "websockets"]


class BrokerError(Exception):
    """Its text follows the broker's name: the fault, a full stop, and the remedy."""


def client_id(config: MqttConfig, visitor: str | None = None) -> str:
    """A visitor must not take the monitor's id: the broker would end the monitor's connection."""
    if config.client_id is None:
        return f"cabinpulse{secrets.token_hex(6)}"
    return f"{config.client_id}-{visitor}-{secrets.token_hex(3)}" if visitor else config.client_id


class Dialer:
    def __init__(self, config: MqttConfig, patience_s: float | None = None) -> None:
        self._address = address = parse_broker_url(config.broker or "")
        self.name = f"{address.host}:{address.port}"
        self._keepalive_s, self._patience_s = config.keepalive_s, patience_s or config.keepalive_s
        self._tls, self._login = tls_context(config, address.tls), read_login(config)
        if self._login and self._login[1] and not address.tls and not address.is_local:
            log.warning("The password crosses the network unencrypted. Use mqtts://.")
        self._has_spoken_5 = self._skips_5 = False

    def dial(self, identifier: str, will: Message | None = None) -> Link:
        """MQTT 5 comes first, because it tells of limits and refusals. Raises BrokerError."""
        try:
            link = self._negotiate("tcp", identifier, will)
        except OSError as error:
            raise BrokerError(_unreachable(error)) from None
        if link.answer is None:
            with suppress(OSError, BrokerError):
                link = self._negotiate("websockets", identifier, will)
        if link.answer is None:
            wish = "a client certificate in mqtt.cert_file" if self._address.tls else "mqtts://"
            raise BrokerError(
                f"hung up before the login, as MQTT and as a WebSocket. It may want {wish}, "
                "or refuse a last will that is retained or has QoS 1"
            )
        if link.answer.is_failure:
            raise BrokerError(_refusal(str(link.answer)))
        self._has_spoken_5 |= link.offer.speaks_5
        return link

    def _negotiate(self, transport: _Transport, identifier: str, will: Message | None) -> Link:
        while not self._skips_5:
            link = self._attempt(transport, MQTTv5, identifier, will)
            answer = str(link.answer)
            if will and will.retain and answer == "Retain not supported":
                will = replace(will, retain=False)
            elif will and will.qos and answer == "QoS not supported":
                will = replace(will, qos=0)
            elif link.answer is None or answer == _OTHER_VERSION:
                break
            else:
                return link
        return self._attempt(transport, MQTTv311, identifier, will)

    def _attempt(
        self,
        transport: _Transport,
        protocol: MQTTProtocolVersion,
        identifier: str,
        will: Message | None,
    ) -> Link:
        """The link is open if it was accepted. With no answer, the broker hung up."""
        client = self._client(transport, protocol, identifier)
        if self._login:
            client.username_pw_set(*self._login)
        if will:
            client.will_set(will.topic, will.payload, will.qos, will.retain)
        link = self._connect(Link(client, speaks_5=protocol == MQTTv5), _PROMPT_S)
        if _is_waiting(link) and protocol == MQTTv5 and self._declines_5(transport):
            link.abandon()
        _await_answer(link, self._patience_s - _PROMPT_S)
        is_silent = _is_waiting(link) or str(link.parting) == "Keep alive timeout"
        if link.answer is None or link.answer.is_failure:
            link.abandon()
        if is_silent:
            self._skips_5 = protocol == MQTTv5 and not self._has_spoken_5
            raise BrokerError(NO_ANSWER)
        return link

    def _declines_5(self, transport: _Transport) -> bool:
        """Some older brokers misread a will or a login in MQTT 5, and wait for more of it."""
        if self._has_spoken_5:
            return False
        with suppress(OSError):
            bare = Link(self._client(transport, MQTTv5, ""), speaks_5=True)
            self._connect(bare, 2 * _PROMPT_S)
            bare.close()
            return str(bare.answer) == _OTHER_VERSION
        return False

    def _client(
        self, transport: _Transport, protocol: MQTTProtocolVersion, identifier: str
    ) -> Client:
        client = TolerantClient(
            CallbackAPIVersion.VERSION2, identifier, protocol=protocol, transport=transport
        )
        if self._tls:
            client.tls_set_context(self._tls)
        return client

    def _connect(self, link: Link, wait_s: float) -> Link:
        try:
            link.client.connect(self._address.host, self._address.port, self._keepalive_s)
        except OSError:
            link.abandon()
            raise
        _await_answer(link, wait_s)
        return link


def _await_answer(link: Link, wait_s: float) -> None:
    try:
        link.pump_until(lambda: link.answer is not None, wait_s)
    except Exception:  # paho 2.1 raises whatever its parser meets in another protocol's bytes
        link.abandon()


def _is_waiting(link: Link) -> bool:
    return link.is_open and link.answer is None


def _refusal(reason: str) -> str:
    if reason in _LOGIN_REFUSALS:
        return (
            f"refused the login ({reason}). "
            f"Check mqtt.username, and mqtt.password_file or {PASSWORD_VARIABLE}"
        )
    if reason == "Client identifier not valid":  # also mosquitto's word for too long a keepalive
        return f"refused the connection ({reason}). Check mqtt.client_id and mqtt.keepalive_s"
    return f"refused the connection ({reason}). See its log"


def _unreachable(error: OSError) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"has a certificate that is not trusted ({error.verify_message.rstrip('.')}). "
            "Check mqtt.ca_file, the host's name and this machine's date"
        )
    if isinstance(error, ssl.SSLError | ConnectionResetError):
        return "broke off the TLS handshake. Check that this port has TLS, and mqtt.cert_file"
    return f"cannot be reached ({error.strerror or error}). Check its address, and that it runs"

"""A paho client that keeps connecting, and says in plain words why it cannot."""

import logging
import secrets
import ssl
import sys
import threading
from collections.abc import Callable
from typing import Any

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from cabinpulse.config import MqttConfig
from cabinpulse.core.broker_address import parse_broker_url
from cabinpulse.outputs.mqtt.login import PASSWORD_VARIABLE, read_login, tls_context

log = logging.getLogger(__name__)

NO_ANSWER = "does not answer. Check its address, and that it runs"
_MAX_RETRY_S = 5
_LOGIN_REFUSALS = ("Bad user name or password", "Not authorized")


class BrokerConnection:
    def __init__(self, config: MqttConfig, on_change: Callable[[str | None], None]) -> None:
        """`on_change` gets each fault, or None once connected, on paho's thread."""
        self._address = address = parse_broker_url(config.broker or "")
        self._keepalive_s, self._on_change = config.keepalive_s, on_change
        self._answer: ReasonCode | None = None
        self.name = f"{address.host}:{address.port}"
        self.tried = threading.Event()
        # Under the same id, a new connection ends one that the broker still takes for alive.
        self.client = client = Client(
            CallbackAPIVersion.VERSION2, f"cabinpulse{secrets.token_hex(6)}"
        )
        if context := tls_context(config, address.tls):
            client.tls_set_context(context)
        if login := read_login(config):
            client.username_pw_set(*login)
            if login[1] and not address.tls and not address.is_local:
                log.warning("The password crosses the network unencrypted. Use mqtts://.")
        client.suppress_exceptions = True  # or one would end the network's thread for good
        client.on_connect = self._on_connect
        client.on_connect_fail = self._on_connect_fail
        client.on_disconnect = self._on_disconnect
        client.reconnect_delay_set(1, _MAX_RETRY_S)

    def start(self) -> None:
        self.client.connect_async(self._address.host, self._address.port, self._keepalive_s)
        self.client.loop_start()

    def close(self) -> None:
        self.client.disconnect()
        # loop_stop joins with no time limit, and the thread may be stuck in connect().
        stopper = threading.Thread(target=self.client.loop_stop, daemon=True)
        stopper.start()
        stopper.join(timeout=0.5)

    def _report(self, fault: str | None) -> None:
        self._on_change(fault)
        self.tried.set()

    def _on_connect(
        self, _client: Client, _data: Any, _flags: Any, reason: ReasonCode, _: Any
    ) -> None:
        self._answer = reason
        if not reason.is_failure:
            self._report(None)
        elif str(reason) in _LOGIN_REFUSALS:
            self._report(
                f"refused the login ({reason}). "
                f"Check mqtt.username, and mqtt.password_file or {PASSWORD_VARIABLE}"
            )
        else:
            self._report(f"refused the connection ({reason})")

    def _on_connect_fail(self, *_: Any) -> None:
        # paho passes no cause, but calls this while it handles the exception.
        error = sys.exc_info()[1]
        if isinstance(error, ssl.SSLCertVerificationError):
            self._report(
                f"has a certificate that is not trusted ({error.verify_message.rstrip('.')}). "
                "Check mqtt.ca_file, the host's name and this machine's date"
            )
        elif isinstance(error, ssl.SSLError | ConnectionResetError):
            self._report(
                "broke off the TLS handshake. Check that this port has TLS, and mqtt.cert_file"
            )
        else:
            cause = getattr(error, "strerror", None) or error
            self._report(f"cannot be reached ({cause}). Check its address, and that it runs")

    def _on_disconnect(
        self, _client: Client, _data: Any, _flags: Any, reason: ReasonCode, _: Any
    ) -> None:
        answer, self._answer = self._answer, None
        if str(reason) == "Keep alive timeout":
            self._report(NO_ANSWER)
        elif answer is None:
            wish = "a client certificate in mqtt.cert_file" if self._address.tls else "mqtts://"
            self._report(f"hung up before the login. It may want {wish}")
        elif not answer.is_failure:
            self._report("dropped the connection")

"""The address of an MQTT broker."""

from dataclasses import dataclass
from ipaddress import ip_address
from urllib.parse import urlsplit

from cabinpulse.errors import InputError

_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class BrokerAddress:
    host: str
    port: int
    tls: bool

    @property
    def is_local(self) -> bool:
        try:
            return ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"


def parse_broker_url(url: str) -> BrokerAddress:
    # The URL is never echoed, because people put passwords into it.
    refusal = InputError(
        "The broker (--broker or mqtt.broker) must be mqtt://host:port or mqtts://host:port, "
        "with a port from 1 to 65535 and no path. A login goes in mqtt.username and "
        "mqtt.password_file."
    )
    try:
        parts = urlsplit(url.strip())
        port = _DEFAULT_PORTS[parts.scheme] if parts.port is None else parts.port
        host = (parts.hostname or "").encode("idna").decode()
    except (ValueError, KeyError):
        raise refusal from None
    extras = "@" in parts.netloc or parts.path.strip("/") or parts.query or parts.fragment
    if parts.scheme not in _DEFAULT_PORTS or not host or " " in host or not port or extras:
        raise refusal
    return BrokerAddress(host, port, tls=parts.scheme == "mqtts")

"""Asks mosquitto whether it would take each of the monitor's topics, with no subscriber disturbed.

A QoS 2 message is answered, with the ACL's verdict, before the sender releases it. mosquitto
delivers it only on release, and forgets it when the sender leaves instead. The standard also allows
delivery at once, so this is for mosquitto alone. paho keeps that verdict to itself and releases at
once, so the answer is read by the `mqtt5` codec.
"""

import ssl
import time
from contextlib import closing

import mqtt5
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.reasoncodes import ReasonCode

from cabinpulse.config import Config
from cabinpulse.messages import Message, payload_text
from cabinpulse.outputs.home_assistant import discovery_message
from cabinpulse.outputs.mqtt.connection import TOO_LARGE, Broker, Link, client_id
from cabinpulse.outputs.vss import vss_topics

# A little over the longest payload of each kind.
_PAYLOAD_BYTES = {
    "status": 7,
    "vitals": 360,
    "fatigue": 340,
    "attention": 240,
    "warning": 240,
    "marker": 300,
    "beat": 110,
    "event": 210,
    "health": 350,
    "wave": 420,
    "vss": 130,
}
_ANSWER_S = 4.0
_HUNG_UP = "it hung up, or gave no answer"


def payload_sizes(config: Config) -> dict[str, int]:
    """In bytes, for each topic that this config uses."""
    root = f"cabinpulse/{config.device}"
    unused = {"vss", "" if config.pulse.publish_wave else "wave"}
    unused.add("" if config.mqtt.commands else "marker")
    sizes = {f"{root}/{name}": size for name, size in _PAYLOAD_BYTES.items() if name not in unused}
    if config.vehicle.vss:
        sizes |= dict.fromkeys(vss_topics(root), _PAYLOAD_BYTES["vss"])
    if config.mqtt.home_assistant:
        discovery = discovery_message(config)
        sizes[discovery.topic] = len(payload_text(discovery))
    return sizes


def ask_each_topic(config: Config, broker: Broker) -> dict[str, str | None]:
    """By topic, the reason for a refusal, or None."""
    answers = {}
    for topic, size in payload_sizes(config).items():
        # A connection for each, since an unreleased message uses up the broker's window.
        with closing(broker.connect(client_id(config.mqtt, "doctor"))) as link:
            answers[topic] = _ask(link, Message(topic, " " * size, qos=2))
    return answers


def _ask(link: Link, message: Message) -> str | None:
    link.publish(message)
    if not link.in_flight:
        return TOO_LARGE
    try:
        answer = _next_packet(link)
    except ValueError:  # mosquitto's message_size_limit, with a code that this answer may not carry
        return TOO_LARGE
    except OSError:
        return _HUNG_UP
    if not isinstance(answer, mqtt5.PubRecPacket):
        return _HUNG_UP
    reason = ReasonCode(PacketTypes.PUBREC, identifier=int(answer.reason_code))
    return str(reason) if reason.is_failure else None


def _next_packet(link: Link) -> object:
    socket, received = link.client.socket(), bytearray()
    deadline = time.monotonic() + _ANSWER_S
    while socket and time.monotonic() < deadline and not link.client.loop_write():
        try:
            if not (byte := socket.recv(1)):  # a WebSocket waits for as many as are asked for
                break
            received += byte
            return mqtt5.read(received)[0]  # type: ignore[arg-type]
        except IndexError:  # the packet is not yet whole
            continue
        except (BlockingIOError, ssl.SSLWantReadError):
            time.sleep(0.002)
    return None

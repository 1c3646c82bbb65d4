import json
import os
import shutil
import signal
import socket
import subprocess
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.publish import single

from cabinpulse import Message
from tests.support.commands import wait_until
from tests.support.schemas import checked

LOOPBACK = "127.0.0.1"


def free_port():
    with socket.create_server((LOOPBACK, 0)) as server:
        return server.getsockname()[1]


class Mosquitto:
    def __init__(self, folder):
        self.program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        if self.program is None:
            pytest.skip("mosquitto is not installed")
        self.port = free_port()
        self.url = f"mqtt://{LOOPBACK}:{self.port}"
        self._config = folder / "mosquitto.conf"
        self._process = None

    def start(self, settings="allow_anonymous true", listens=False):
        """`listens` says that the settings bring their own listener, on `port`."""
        self._write_config(settings, listens)
        line = [self.program, "-c", self._config]
        self._process = subprocess.Popen(line, stderr=subprocess.DEVNULL)
        wait_until(self._is_listening)

    def reload(self, settings):
        """Those who are connected stay so."""
        self._write_config(settings, listens=False)
        self._process.send_signal(signal.SIGHUP)

    def password_setting(self, name, password):
        users = self._config.with_name("users")
        subprocess.run(["mosquitto_passwd", "-b", "-c", users, name, password], check=True)
        return f"password_file {users}"

    def acl_setting(self, *rules):
        """For anonymous clients, until a rule names a user."""
        acl = self._config.with_name("acl")
        acl.write_text("".join(f"{rule}\n" for rule in rules))
        return f"allow_anonymous true\nacl_file {acl}"

    def refusing_setting(self, *allowed):
        """An ACL file grants every subscription. This plug-in refuses all but those allowed."""
        plugin = next(Path("/usr/lib").glob("*/mosquitto_dynamic_security.so"), None)
        if plugin is None:
            pytest.skip("mosquitto's dynamic security plug-in is not installed")
        acls = [{"acltype": "subscribePattern", "topic": t, "allow": True} for t in allowed]
        rights = {
            "defaultACLAccess": dict.fromkeys(
                ("publishClientSend", "publishClientReceive", "unsubscribe"), True
            ),
            "roles": [{"rolename": "all", "acls": acls}],
            "groups": [{"groupname": "all", "roles": [{"rolename": "all"}]}],
            "anonymousGroup": "all",
        }
        (path := self._config.with_name("rights.json")).write_text(json.dumps(rights))
        return f"allow_anonymous true\nplugin {plugin}\nplugin_opt_config_file {path}"

    def websocket_setting(self):
        """Makes `port` a WebSocket port. mosquitto also needs a plain one."""
        plain = f"listener {free_port()} {LOOPBACK}"
        return f"allow_anonymous true\nprotocol websockets\nsocket_domain ipv4\n{plain}"

    @contextmanager
    def publishing(self, topic, payload, login=None):
        """Ten times a second, as a gateway would."""
        stop = threading.Event()
        auth = login and dict(zip(("username", "password"), login, strict=True))

        def repeat():
            while not stop.wait(0.1):
                single(topic, payload, hostname=LOOPBACK, port=self.port, auth=auth)

        (thread := threading.Thread(target=repeat)).start()
        try:
            yield
        finally:
            stop.set()
            thread.join()

    def kill(self):
        if self._process:
            self._process.kill()
            self._process.wait()

    @contextmanager
    def stalled(self):
        self._process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._process.send_signal(signal.SIGCONT)

    @contextmanager
    def subscriber(self, login=None, topic="cabinpulse/#", check=True, transport="tcp"):
        received, confirmed = [], threading.Event()

        def receive(_client, _data, packet):
            payload = packet.payload.decode(errors="replace")
            with suppress(ValueError, RecursionError):
                payload = json.loads(payload)
            received.append(Message(packet.topic, payload, packet.qos, bool(packet.retain)))

        client = Client(CallbackAPIVersion.VERSION2, transport=transport)
        client.username_pw_set(*login or (None,))
        client.on_message, client.on_subscribe = receive, lambda *_: confirmed.set()
        client.on_connect = lambda *_: client.subscribe(topic, qos=1)
        client.connect(LOOPBACK, self.port)
        client.loop_start()
        try:
            assert confirmed.wait(30)
            yield received
        finally:
            client.disconnect()
            client.loop_stop()
        if check:
            checked([m for m in received if not m.topic.endswith("/doctor/probe")])

    def _write_config(self, settings, listens):
        listener = "" if listens else f"listener {self.port} {LOOPBACK}"
        # As root it would switch to a user who cannot read the test's files.
        self._config.write_text(f"user root\n{listener}\n{settings}\n")

    def _is_listening(self):
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self.port)) == 0

from types import SimpleNamespace

import pytest

from tests.support.dashboard import dashboard, send
from tests.support.mosquitto import Mosquitto


@pytest.fixture(scope="session")
def watched_broker(tmp_path_factory):
    broker = Mosquitto(tmp_path_factory.mktemp("watched"))
    broker.start()
    try:
        with dashboard("--broker", broker.url) as url:
            yield broker, url
    finally:
        broker.kill()


@pytest.fixture
def cabin(watched_broker, request):
    """A monitor of this test's own, on a dashboard that the tests share."""
    (broker, site), name = watched_broker, request.node.originalname[5:35]

    def publish(*pairs, device=name):
        send(broker, *((f"cabinpulse/{device}/{topic}", payload) for topic, payload in pairs))

    publish(("status", "online"))
    return SimpleNamespace(name=name, site=site, url=f"{site}#{name}", publish=publish)

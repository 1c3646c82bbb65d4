"""An MQTT broker inside this process, on loopback."""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress

from amqtt.broker import Broker
from amqtt.errors import BrokerError
from anyio.from_thread import start_blocking_portal

from cabinlab.commands.dashboard.ports import LOOPBACK, free_port
from cabinpulse.errors import RunError

USUAL_PORT = 1883
_SHUTDOWN_S = 2.0


@contextmanager
def embedded_broker(preferred_port: int = USUAL_PORT) -> Iterator[int]:
    """Yield its port: the preferred one, or a free one if that is taken."""
    for name in ("amqtt", "transitions"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with (
        start_blocking_portal() as portal,
        portal.wrap_async_context_manager(_running(preferred_port)) as port,
    ):
        yield port


@asynccontextmanager
async def _running(preferred_port: int) -> AsyncIterator[int]:
    broker, port = await _start(preferred_port)
    try:
        yield port
    finally:
        with suppress(asyncio.TimeoutError):
            await asyncio.wait_for(broker.shutdown(), _SHUTDOWN_S)


async def _start(preferred_port: int) -> tuple[Broker, int]:
    # Another program can take a port between the look and the bind, hence the second try.
    for wish in (preferred_port, 0):
        port = free_port(wish)
        broker = Broker(
            {
                "listeners": {"default": {"type": "tcp", "bind": f"{LOOPBACK}:{port}"}},
                "plugins": {
                    "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
                },
            }
        )
        with suppress(BrokerError):
            await broker.start()
            return broker, port
    raise RunError(f"Cannot start a broker on {LOOPBACK}. Check that loopback is up and allowed.")

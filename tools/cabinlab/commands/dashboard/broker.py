"""An MQTT broker inside this process, on loopback."""

import asyncio
import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from amqtt.broker import Broker
from amqtt.errors import BrokerError

from cabinlab.commands.dashboard.ports import LOOPBACK, free_port
from cabinpulse.errors import RunError

USUAL_PORT = 1883
_SHUTDOWN_S = 2.0


@contextmanager
def embedded_broker(preferred_port: int = USUAL_PORT) -> Iterator[int]:
    """Yield its port: the preferred one, or a free one if that is taken."""
    for name in ("amqtt", "transitions"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, name="broker", daemon=True)
    thread.start()
    try:
        broker, port = asyncio.run_coroutine_threadsafe(_start(preferred_port), loop).result()
        try:
            yield port
        finally:
            asyncio.run_coroutine_threadsafe(_stop(broker), loop).result()
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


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


async def _stop(broker: Broker) -> None:
    with suppress(asyncio.TimeoutError):
        await asyncio.wait_for(broker.shutdown(), _SHUTDOWN_S)
    leftovers = asyncio.all_tasks() - {asyncio.current_task()}
    for task in leftovers:
        task.cancel()
    await asyncio.gather(*leftovers, return_exceptions=True)

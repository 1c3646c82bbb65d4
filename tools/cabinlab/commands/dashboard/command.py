"""`cabinlab dashboard` and `cabinlab demo`: a broker, a monitor, a subscriber and the page."""

import os
import sys
import threading
import time
import webbrowser
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace

from cabinlab.commands.arguments import DEMO_SCENARIO
from cabinlab.commands.dashboard.broker import embedded_broker
from cabinlab.commands.dashboard.controls import Controls
from cabinlab.commands.dashboard.feed import Feed
from cabinlab.commands.dashboard.local_view import LocalView
from cabinlab.commands.dashboard.ports import LOOPBACK
from cabinlab.commands.dashboard.server import serving
from cabinlab.commands.dashboard.subscriber import subscription
from cabinlab.commands.dashboard.terminal_table import TerminalTable
from cabinlab.simulator.catalogue import SCENARIOS
from cabinlab.simulator.driver import SimulatedDriver
from cabinpulse.app.arguments import config_of
from cabinpulse.app.loop import run
from cabinpulse.app.run_options import RunOptions
from cabinpulse.app.stop_signal import StopSignal
from cabinpulse.config import Config, MqttConfig, load_config
from cabinpulse.errors import InputError
from cabinpulse.messages import Message
from cabinpulse.sources import open_source
from cabinpulse.sources.base import Source

_LAST_MESSAGE_S = 2.0
_RELOAD_S = 1.5  # a page that has been away for longer was closed


def demo_command(options: Namespace) -> None:
    config = load_config(options.config, options.set)
    _show_local(options, config, own_broker=True, prints=True)


def dashboard_command(options: Namespace) -> None:
    config = config_of(options)
    if options.source or options.scenario or not config.mqtt.broker:
        _show_local(options, config, own_broker=options.broker is None, prints=False)
        return
    feed = Feed()
    with (
        _page(options, feed, None),
        subscription(config.mqtt, feed.add, feed.note_broker),
        StopSignal() as stop,
    ):
        stop.sleep_until(time.monotonic() + options.duration)


def _show_local(options: Namespace, config: Config, own_broker: bool, prints: bool) -> None:
    with ExitStack() as stack:
        source = stack.enter_context(closing(_open(options, config)))
        controls = None
        if isinstance(source, SimulatedDriver):
            controls = Controls(source, options.scenario or DEMO_SCENARIO)
        if own_broker:
            # A login and certificates in the config are for another broker.
            url = f"mqtt://{LOOPBACK}:{stack.enter_context(embedded_broker())}"
            config = replace(config, mqtt=MqttConfig(broker=url, commands=config.mqtt.commands))
            print(f"Broker: {url}")
        feed = Feed()
        table = TerminalTable(controls.driver.heart if controls else None, config.device)

        def receive(message: Message) -> None:
            feed.add(message)
            if prints:
                table.receive(message)

        stack.enter_context(_page(options, feed, controls))
        stack.enter_context(subscription(config.mqtt, receive, feed.note_broker))
        until_at = time.monotonic() + options.duration
        settings = RunOptions(realtime=True, duration_s=options.duration, status_line=False)
        while True:
            view = LocalView(feed, config, controls)
            stopped = run(source, config, replace(settings, frame_hook=view.look))
            has_ended = not stopped and view.t < settings.duration_s
            if has_ended:
                can_replay = bool(source.files) and not source.is_live
                feed.note(config.device, "ended", {"can_replay": can_replay})
            if prints:
                table.finished.wait(_LAST_MESSAGE_S)
            if not (has_ended and _wait_for_replay(feed, until_at, needs_page=prints)):
                return
            source = _open(options, config)
            settings = replace(settings, duration_s=until_at - time.monotonic())
            feed.note(config.device, "begun")


def _open(options: Namespace, config: Config) -> Source:
    if options.source and options.scenario:
        raise InputError("--scenario is for the simulator. Leave out either it or SOURCE.")
    if (name := options.source or config.source) and not options.scenario:
        return open_source(name, config.camera, options.fps, options.timestamps)
    scenario = SCENARIOS[options.scenario or DEMO_SCENARIO]
    return SimulatedDriver(replace(scenario, fps=options.fps or scenario.fps))


@contextmanager
def _page(options: Namespace, feed: Feed, controls: Controls | None) -> Iterator[None]:
    with serving(options.host, options.port, feed, controls) as url:
        print(f"Dashboard: {url}  Ctrl-C stops.", flush=True)
        # Without a desktop, a text browser would take over the terminal.
        has_desktop = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
        if not options.no_browser and (has_desktop or sys.platform != "linux"):
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        yield


def _wait_for_replay(feed: Feed, until_at: float, needs_page: bool) -> bool:
    feed.replay.clear()
    if needs_page and not feed.readers:
        return False
    print("The recording has ended. The page stays up, and can replay it.", flush=True)
    with StopSignal() as stop:
        read_at = time.monotonic()
        while not (stop.requested or feed.replay.wait(0.1)):
            now = time.monotonic()
            read_at = now if feed.readers or not needs_page else read_at
            if now > min(until_at, read_at + _RELOAD_S):
                break
    return feed.replay.is_set()

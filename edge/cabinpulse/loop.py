"""Wires a source to the monitor and the monitor to its outputs."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path

from cabinpulse.broker_url import parse_broker_url
from cabinpulse.command import StopSignal
from cabinpulse.config import Config
from cabinpulse.files import check_outputs
from cabinpulse.messages import Message, Stamper, status_message
from cabinpulse.monitor import Interpreter, load_face_observer
from cabinpulse.observation import Observation
from cabinpulse.outputs import Output
from cabinpulse.outputs.console import StatusLine
from cabinpulse.outputs.health import Health
from cabinpulse.outputs.jsonl import JsonlOutput
from cabinpulse.outputs.recorder import Recorder
from cabinpulse.pulse.stage import MIN_SIGNAL_S
from cabinpulse.sources.base import Frame, Source
from cabinpulse.speed import VehicleSpeed
from cabinpulse.timeline import Timeline

log = logging.getLogger(__name__)

STANDARD_OUTPUT = "-"
_BROKER_WAIT_S = 3.0


@dataclass(frozen=True)
class RunOptions:
    jsonl: str | None = None
    record: Path | None = None
    realtime: bool = False
    duration_s: float = float("inf")
    status_line: bool = True
    other_inputs: tuple[Path, ...] = ()

    @property
    def jsonl_path(self) -> Path | None:
        return None if self.jsonl in (None, STANDARD_OUTPUT) else Path(str(self.jsonl))


def run(source: Source, config: Config, options: RunOptions) -> None:
    """Run until the source ends, the duration is over, or SIGINT or SIGTERM arrives."""
    with ExitStack() as stack:
        stack.enter_context(closing(source))
        written = [path for path in (options.jsonl_path, options.record) if path]
        check_outputs(written, [*source.files, *options.other_inputs])
        face = load_face_observer(config) if source.has_pictures else None
        stop = stack.enter_context(StopSignal())
        speed = VehicleSpeed(config.vehicle)
        opened = _open_outputs(source, config, options, speed)
        outputs = [stack.enter_context(closing(output)) for output in opened]
        recorder = None
        if options.record:
            recorder = stack.enter_context(closing(Recorder(options.record, source.regions)))
        interpreter, health, stamper = Interpreter(config), Health(), Stamper(config.device)

        def publish(messages: list[Message]) -> None:
            for message in messages:
                for output in outputs:
                    output.send(message)

        publish([status_message(config.device, "online")])
        t = 0.0
        for item, t in _timed_items(source, options, stop):
            if isinstance(item, Observation):
                observation = replace(item, t=t)
            else:
                assert face is not None
                observation = face.observe(item.image, t)
            if (speed_kmh := speed.kmh()) is not None:
                observation = replace(observation, speed_kmh=speed_kmh)
            if recorder:
                recorder.record(observation)
            publish(interpreter.update(observation))
            publish([stamper.stamp(report, t) for report in health.update(observation)])
        publish([status_message(config.device, "offline")])
    if t < MIN_SIGNAL_S and not stop.requested:
        log.info("%.1f s is too short to measure: a pulse rate needs 7 s or more.", t)


def _timed_items(
    source: Source, options: RunOptions, stop: StopSignal
) -> Iterator[tuple[Frame | Observation, float]]:
    timeline, started = Timeline(), time.monotonic()
    for item in source:
        t = timeline.place(item.t)
        if t is not None and options.realtime and not source.is_live:
            stop.sleep_until(started + min(t, options.duration_s))
        if stop.requested:
            return
        if t is not None:
            yield item, t
            if t >= options.duration_s:
                return


def _open_outputs(
    source: Source, config: Config, options: RunOptions, speed: VehicleSpeed
) -> Iterator[Output]:
    if options.jsonl is not None:
        yield JsonlOutput(options.jsonl_path)
    elif options.status_line:
        yield StatusLine(sys.stdout, source.progress)
    topic = config.vehicle.speed_topic
    if config.mqtt.broker is None and topic:
        log.warning("vehicle.speed_topic needs a broker. Add --broker to receive the speed.")
    if config.mqtt.broker is not None:
        from cabinpulse.outputs.mqtt import MqttOutput

        address, listeners = parse_broker_url(config.mqtt.broker), {}
        if topic:
            listeners[topic] = speed.receive
        mqtt = MqttOutput(address, config.mqtt, config.device, listeners)
        if not source.is_live:
            mqtt.wait_for_first_attempt(_BROKER_WAIT_S)
        yield mqtt

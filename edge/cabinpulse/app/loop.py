"""Wires a source to the monitor and the monitor to its outputs."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from cabinpulse.app.stop_signal import StopSignal
from cabinpulse.config import Config
from cabinpulse.core.files import check_outputs
from cabinpulse.core.observation import Observation
from cabinpulse.core.timeline import Timeline
from cabinpulse.errors import InputError
from cabinpulse.messages import Message, status_message
from cabinpulse.monitor import Analyser, load_face_observer
from cabinpulse.outputs import Output
from cabinpulse.outputs.console import StatusLine
from cabinpulse.outputs.health import Health
from cabinpulse.outputs.home_assistant import discovery_message
from cabinpulse.outputs.jsonl import JsonlOutput
from cabinpulse.outputs.line_file import STANDARD_OUTPUT
from cabinpulse.outputs.recorder import Recorder
from cabinpulse.outputs.rr import RrOutput
from cabinpulse.outputs.seconds_csv import SecondsCsv
from cabinpulse.outputs.systemd import ServiceManager
from cabinpulse.outputs.vss import with_vss_signals
from cabinpulse.pulse.stage import MIN_SIGNAL_S, PulseStage
from cabinpulse.sources.base import Frame, Source
from cabinpulse.sources.vehicle_speed import VehicleSpeed

if TYPE_CHECKING:
    from cabinpulse.face.observer import FaceObserver
    from cabinpulse.outputs.lsl.streams import LslOutput

log = logging.getLogger(__name__)

_BROKER_WAIT_S = 3.0

FrameHook = Callable[[Frame | Observation, float, "FaceObserver | None", PulseStage], None]
"""Is shown each frame, its time and the stages, which it must leave as they are."""


@dataclass(frozen=True)
class RunOptions:
    jsonl: str | None = None
    record: Path | None = None
    realtime: bool = False
    duration_s: float = float("inf")
    status_line: bool = True
    other_inputs: tuple[Path, ...] = ()
    frame_hook: FrameHook | None = None
    csv: str | None = None
    rr: str | None = None
    lsl: bool = False

    def __post_init__(self) -> None:
        if self.text_files.count(STANDARD_OUTPUT) > 1:
            raise InputError("Only one output can be -, standard output. Give the others a file.")

    @property
    def text_files(self) -> list[str]:
        return [name for name in (self.jsonl, self.csv, self.rr) if name is not None]

    @property
    def written(self) -> list[Path]:
        paths = [Path(name) for name in self.text_files if name != STANDARD_OUTPUT]
        return [*paths, self.record] if self.record else paths


def run(source: Source, config: Config, options: RunOptions) -> bool:
    """Run until the source or the duration ends, or SIGINT or SIGTERM arrives, which gives True."""
    with ExitStack() as stack:
        stack.enter_context(closing(source))
        settings = [*config.mqtt.files, *config.pulse.files]
        check_outputs(options.written, [*source.files, *options.other_inputs, *settings])
        analyser = Analyser(config)  # before any output is opened, since it may refuse a file
        face = load_face_observer(config) if source.has_pictures else None
        stop = stack.enter_context(StopSignal())
        speed = VehicleSpeed(config.vehicle)
        lsl = _open_lsl(config, analyser.pulse) if options.lsl else None
        opened = chain([lsl] if lsl else [], _open_outputs(source, config, options, speed))
        outputs = [stack.enter_context(closing(output)) for output in opened]
        recorder = None
        if options.record:
            recorder = stack.enter_context(closing(Recorder(options.record, source.regions)))
        health, stamper = Health(), analyser.stamper
        service = stack.enter_context(closing(ServiceManager()))

        def publish(messages: list[Message]) -> None:
            for message in with_vss_signals(messages) if config.vehicle.vss else messages:
                for output in outputs:
                    output.send(message)

        publish(_greetings(config))
        service.ready()
        t = 0.0
        for item, t in timed_items(source, options, stop):
            if lsl:
                lsl.note_frame(t)
            observation = observe(item, t, face)
            meter(source, observation, face)
            if (speed_kmh := speed.kmh()) is not None:
                observation = replace(observation, speed_kmh=speed_kmh)
            if recorder:
                recorder.record(observation)
            publish(analyser.update(observation))
            publish([stamper.stamp(report, t) for report in health.update(observation)])
            if options.frame_hook:
                options.frame_hook(item, t, face, analyser.pulse)
            if not source.is_stuck():
                service.feed_watchdog()
        publish([status_message(config.device, "offline")])
    if t < MIN_SIGNAL_S and not stop.requested:
        log.info("%.1f s is too short to measure: a pulse rate needs 7 s or more.", t)
    return stop.requested


def observe(item: Frame | Observation, t: float, face: "FaceObserver | None") -> Observation:
    if isinstance(item, Observation):
        return replace(item, t=t)
    assert face is not None
    observation = face.observe(item.image, t)
    step = item.exposure_step
    return observation if step is None else replace(observation, exposure_step=step)


def meter(source: Source, observation: Observation, face: "FaceObserver | None") -> None:
    source.meter(face.as_mounted(observation) if face and source.is_live else observation)


def timed_items(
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


def _greetings(config: Config) -> list[Message]:
    """The retained messages, which a broker gets again at each connection."""
    discovery = [discovery_message(config)] if config.mqtt.home_assistant else []
    return [status_message(config.device, "online"), *discovery]


def _open_lsl(config: Config, pulse: PulseStage) -> "LslOutput":
    from cabinpulse.outputs.lsl.streams import LslOutput

    return LslOutput(config, pulse.wave_at)


def _open_outputs(
    source: Source, config: Config, options: RunOptions, speed: VehicleSpeed
) -> Iterator[Output]:
    topic, has_broker = config.vehicle.speed_topic, config.mqtt.broker is not None
    # The broker first, so that a bad login file is refused before any output file is replaced.
    if has_broker:
        from cabinpulse.outputs.mqtt.publisher import MqttOutput

        listeners = {topic: speed.receive} if topic else {}
        mqtt = MqttOutput(config.mqtt, config.device, _greetings(config), listeners)
        if not source.is_live:
            mqtt.wait_for_first_attempt(_BROKER_WAIT_S)
        if topic:
            speed.expect()
        yield mqtt
    elif topic:
        log.warning("vehicle.speed_topic needs a broker. Add --broker to receive the speed.")
    for name, kind in (
        (options.jsonl, JsonlOutput),
        (options.csv, SecondsCsv),
        (options.rr, RrOutput),
    ):
        if name is not None:
            yield kind(name, essential=not (has_broker or options.lsl))
    if options.status_line and options.jsonl is None and STANDARD_OUTPUT not in options.text_files:
        yield StatusLine(sys.stdout, source.progress)

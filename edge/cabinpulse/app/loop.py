"""Wires a source to the monitor and the monitor to its outputs."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import TYPE_CHECKING

from cabinpulse.app.health import Health
from cabinpulse.app.load_shedder import LoadShedder
from cabinpulse.app.outputs import Outputs
from cabinpulse.app.run_options import RunOptions
from cabinpulse.app.stop_signal import StopSignal
from cabinpulse.config import Config
from cabinpulse.core.files import check_outputs
from cabinpulse.core.observation import Observation, Shed
from cabinpulse.monitor import Analyser, load_face_observer
from cabinpulse.outputs.systemd import ServiceManager
from cabinpulse.pulse.stage import MIN_SIGNAL_S
from cabinpulse.sources.base import Frame, Source
from cabinpulse.sources.commands import Commands
from cabinpulse.sources.lsl_markers import LslMarkers
from cabinpulse.sources.timeline import Timeline
from cabinpulse.sources.vehicle_speed import VehicleSpeed

if TYPE_CHECKING:
    from cabinpulse.face.observer import FaceObserver

log = logging.getLogger(__name__)


def run(source: Source, config: Config, options: RunOptions) -> bool:
    """Run until the source or the duration ends, or SIGINT or SIGTERM arrives, which gives True."""
    with ExitStack() as stack:
        stack.enter_context(closing(source))
        settings = [*config.mqtt.files, *config.pulse.files]
        check_outputs(options.written, [*source.files, *options.other_inputs, *settings])
        analyser = Analyser(config)  # before any output is opened, since it may refuse a file
        face = load_face_observer(config) if source.has_pictures else None
        stop = stack.enter_context(StopSignal())
        speed, commands = VehicleSpeed(config.vehicle), Commands()
        if options.markers:
            stack.enter_context(closing(LslMarkers(options.markers, commands)))
        outputs = Outputs(source, config, options, stop)
        stack.enter_context(outputs.opened(analyser, speed, commands))
        service = stack.enter_context(closing(ServiceManager()))
        t, health, shedder = 0.0, Health(outputs.health), LoadShedder(config.load)
        clock = analyser.stamper.clock

        def measure(item: Frame | Observation, t: float) -> None:
            observation = observe(item, t, face, shedder.shed)
            meter(source, observation, face)
            if (speed_kmh := speed.kmh()) is not None:
                observation = replace(observation, speed_kmh=speed_kmh)
            if observation.command is None and (command := commands.take()):
                observation = replace(observation, command=command)
            clock.is_live = source.is_live  # a pipe shows it only as it runs
            clock.note_frame(t, observation.epoch_s)
            outputs.record(observation)
            outputs.publish(analyser.update(observation))
            for report in health.update(observation):
                outputs.publish([analyser.stamper.stamp(report)])
            if options.frame_hook:
                options.frame_hook(item, t, face, analyser.pulse)

        service.ready()
        for item, t in timed_items(source, options, stop):
            # The wall clock, so that other programs' share of the core counts too.
            began_s = time.perf_counter()
            outputs.note_frame(t)
            if shedder.shed and _is_passed_over(item, t, face, shedder):
                health.note_arrival(t)
            else:
                measure(item, t)
            if source.is_live:  # a file gives the same values on any machine
                shedder.note(t, time.perf_counter() - began_s, source.frames_lost)
            health.note_shed(shedder.shed, shedder.reason)
            if not source.is_stuck():
                service.feed_watchdog()
            if not outputs.check():
                return False
    if t < MIN_SIGNAL_S and not stop.requested:
        log.info("%.1f s is too short to measure: a pulse rate needs 7 s or more.", t)
    return stop.requested


def observe(
    item: Frame | Observation, t: float, face: "FaceObserver | None", shed: Shed = Shed.NOTHING
) -> Observation:
    if isinstance(item, Observation):
        return replace(item, t=t)
    assert face is not None
    observation = face.observe(item.image, t, shed)
    step, epoch_s = item.exposure_step, item.epoch_s
    if step is None and epoch_s is None and not shed:
        return observation
    return replace(observation, exposure_step=step, epoch_s=epoch_s, shed_steps=shed.value or None)


def _is_passed_over(
    item: Frame | Observation, t: float, face: "FaceObserver | None", shedder: LoadShedder
) -> bool:
    if face is None or isinstance(item, Observation):
        return False
    return not shedder.wants(t) and face.can_pass_over(item.image)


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

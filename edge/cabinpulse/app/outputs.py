"""The outputs of one run: opens them, tells of their losses, and ends them in bounded time."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from functools import partial
from typing import Any

from cabinpulse.app.run_options import RunOptions
from cabinpulse.app.stop_signal import StopSignal
from cabinpulse.config import Config
from cabinpulse.core.files import WriteError
from cabinpulse.core.observation import Observation
from cabinpulse.errors import RunError
from cabinpulse.messages import Message, status_message
from cabinpulse.monitor import Analyser
from cabinpulse.outputs.cabin.annunciator import Annunciator
from cabinpulse.outputs.cabin.pins import PINS_ADVICE, Pins
from cabinpulse.outputs.cabin.speaker import SPEAKER_ADVICE, Speaker
from cabinpulse.outputs.console import StandardError, StatusLine
from cabinpulse.outputs.exports import JsonlOutput, SecondsCsv
from cabinpulse.outputs.home_assistant import discovery_message
from cabinpulse.outputs.line_file import STANDARD_OUTPUT
from cabinpulse.outputs.output import Output
from cabinpulse.outputs.recorder import Recorder
from cabinpulse.outputs.rr_file import RrOutput
from cabinpulse.outputs.shift_log.faults import Faults
from cabinpulse.outputs.vss import with_vss_signals
from cabinpulse.pulse.variability.nn_intervals import without_odd_ones
from cabinpulse.sources.base import Source
from cabinpulse.sources.commands import Commands, command_topic
from cabinpulse.sources.vehicle_speed import VehicleSpeed

log = logging.getLogger(__name__)

_BROKER_WAIT_S = 3.0


class Outputs:
    def __init__(
        self, source: Source, config: Config, options: RunOptions, stop: StopSignal
    ) -> None:
        self._source, self._config, self._options, self._stop = source, config, options, stop
        self._is_full_speed = not (source.is_live or options.realtime)
        self._log = StandardError(sys.stderr)
        self._all: list[Output[Any]] = []
        self._cabin: dict[str, Annunciator] = {}  # by its field in `health`
        self._wanted: list[Output[Any]] = []  # the run ends when all of these have failed
        self._essential: list[Output[Any]] = []  # the failure of one is the run's
        self._known_failed: set[Output[Any]] = set()
        self._known_slow: set[Output[Any]] = set()

    @contextmanager
    def opened(self, analyser: Analyser, speed: VehicleSpeed, commands: Commands) -> Iterator[None]:
        """Bad settings are refused before any file is touched."""
        self._log.start(self._may_wait)
        try:
            with redirect_stderr(self._log), Faults() as faults:
                self._choose(analyser, speed, commands, faults)
                for output in self._all:
                    output.start(self._may_wait)
                try:
                    self.publish(_greetings(self._config))
                    yield
                except Exception as error:
                    faults.add(f"The monitor stops: {error}")
                    raise
                finally:
                    self.publish([status_message(self._config.device, "offline")])
                    self._finish(self._all)
                self._conclude()
        finally:
            self._finish([self._log])

    def note_frame(self, t: float) -> None:
        for output in self._all:
            output.note_frame(t)

    def record(self, observation: Observation) -> None:
        for output in self._all:
            output.record(observation)

    def publish(self, messages: list[Message]) -> None:
        for message in with_vss_signals(messages) if self._config.vehicle.vss else messages:
            for output in self._all:
                output.send(message)

    def health(self) -> dict[str, Any]:
        dropped = self._log.dropped + sum(output.dropped for output in self._all)
        return {"dropped_messages": dropped} | {name: o.state for name, o in self._cabin.items()}

    def check(self) -> bool:
        """Warns of new losses. False once nothing is left to run for."""
        if not any(output.failure or output.overflowed for output in self._all):
            return True
        if self._have_all_failed():
            return False
        for output in self._all:
            if output.failure:
                self._warn_of_failure(output)
            elif output.overflowed and output not in self._known_slow:
                self._known_slow.add(output)
                log.warning(
                    "The output to %s is blocked or too slow, so its oldest readings are dropped. "
                    "Check what reads it. The monitor goes on.",
                    output.name,
                )
        return True

    def _choose(
        self, analyser: Analyser, speed: VehicleSpeed, commands: Commands, faults: Faults
    ) -> None:
        source, config, options = self._source, self._config, self._options
        in_use = [*source.files, *options.other_inputs, *options.written]
        rr = partial(RrOutput, without_odd_ones=without_odd_ones, in_use=in_use)
        kinds = (options.jsonl, JsonlOutput), (options.csv, SecondsCsv), (options.rr, rr)
        exports: list[Output[Any]] = [kind(name) for name, kind in kinds if name is not None]
        clock = analyser.stamper.clock
        trace = [Recorder(options.record, source.regions, clock)] if options.record else []
        if config.log.folder:
            from cabinpulse.outputs.shift_log.writer import ShiftLog

            # A card that has failed must not keep a van from being watched.
            exports.append(ShiftLog(config.log, analyser.stamper, faults, not source.is_live))
        network: list[Output[Any]] = []
        if options.lsl:
            from cabinpulse.outputs.lsl import LslOutput

            network.append(LslOutput(config, analyser.pulse.wave_at))
        # Last, since it says `online` as soon as it is made.
        if config.mqtt.broker is not None:
            network.append(self._connect(speed, commands))
        elif config.vehicle.speed_topic:
            log.warning("vehicle.speed_topic needs a broker. Add --broker to receive the speed.")
        elif config.mqtt.commands:
            log.warning("mqtt.commands needs a broker. Add --broker to receive commands.")
        if config.warning.sound:
            speaker = partial(Speaker, config.warning.speaker)
            self._cabin["sound"] = Annunciator("the speaker", speaker, SPEAKER_ADVICE)
        if config.gpio.pins:
            pins = partial(Pins, config.gpio, commands.press_button)
            self._cabin["gpio"] = Annunciator("the GPIO pins", pins, PINS_ADVICE)
        asked = self._all = [*self._cabin.values(), *network, *exports, *trace]
        if options.status_line and not options.jsonl and STANDARD_OUTPUT not in options.text_files:
            self._all = [*asked, StatusLine(sys.stdout, source.progress)]
        # Nobody watches a replay at full speed for its status line alone.
        self._wanted = asked if asked and self._is_full_speed else self._all
        self._essential = [] if network else exports

    def _connect(self, speed: VehicleSpeed, commands: Commands) -> Output[Message]:
        from cabinpulse.outputs.mqtt.publisher import BrokerOutput, Publisher

        config, topic = self._config, self._config.vehicle.speed_topic
        listeners = {topic: speed.receive} if topic else {}
        if config.mqtt.commands:
            listeners[command_topic(config.device)] = commands.receive
        mqtt = Publisher(config.mqtt, config.device, _greetings(config), listeners)
        if not self._source.is_live:
            mqtt.wait_for_first_attempt(_BROKER_WAIT_S)
        if topic:
            speed.expect()
        return BrokerOutput(mqtt)

    def _may_wait(self) -> bool:
        return self._is_full_speed and not self._stop.requested

    def _have_all_failed(self) -> bool:
        return bool(self._wanted) and all(output.failure for output in self._wanted)

    def _finish(self, outputs: list[Output[Any]]) -> None:
        """Waits for as long as an output takes lines, but after a signal only for `closing_s`."""
        for output in outputs:
            output.finish()
        finished_at = time.monotonic()
        for output in outputs:
            since, backlog = finished_at, output.backlog
            while not output.join(0.05) and time.monotonic() - since < output.closing_s:
                if self._may_wait() or (output.backlog < backlog and not self._stop.requested):
                    since, backlog = time.monotonic(), output.backlog

    def _conclude(self) -> None:
        fatal = self._wanted if self._have_all_failed() else self._essential
        for output in self._all:
            if output.failure and output not in fatal:
                self._warn_of_failure(output)
            elif not output.failure and (lost := output.overflowed + output.backlog):
                log.warning("%d message(s) never reached %s.", lost, output.name)
        # A broken pipe is a reader that has had enough, as `head` does.
        faults = [o for o in fatal if o.failure and not isinstance(o.failure, BrokenPipeError)]
        if faults:
            raise RunError(" ".join(map(_describe_failure, faults)))

    def _warn_of_failure(self, output: Output[Any]) -> None:
        if output not in self._known_failed:
            self._known_failed.add(output)
            log.warning("%s The monitor goes on.", _describe_failure(output))


def _greetings(config: Config) -> list[Message]:
    """The retained messages, which a broker gets again at each connection."""
    discovery = [discovery_message(config)] if config.mqtt.home_assistant else []
    return [status_message(config.device, "online"), *discovery]


def _describe_failure(output: Output[Any]) -> str:
    error = output.failure
    if isinstance(error, BrokenPipeError):
        return f"Nothing reads {output.name} any more."
    if isinstance(error, OSError):
        return str(WriteError(error.errno, error.strerror, output.name))
    return f"The output to {output.name} failed ({error!r})."

"""The whole path from a picture to messages."""

import json
from collections import deque
from dataclasses import replace
from typing import TYPE_CHECKING

from cabinpulse.config import Config
from cabinpulse.core.arrays import Image
from cabinpulse.core.command import COMMAND_FORMS, Command, parse_command
from cabinpulse.core.observation import Observation, checked_speed
from cabinpulse.driver.condition import Condition
from cabinpulse.driver.stage import DriverStage
from cabinpulse.errors import InputError
from cabinpulse.face.lit_frames import LitFrames
from cabinpulse.messages import Message, MessageStamper
from cabinpulse.payloads import Marker, Payload
from cabinpulse.pulse.stage import PulseStage
from cabinpulse.sources.bit_depth import BitDepth
from cabinpulse.sources.timeline import Timeline
from cabinpulse.warning.ladder import Ladder

if TYPE_CHECKING:
    from cabinpulse.face.observer import FaceObserver


class Monitor:
    """Feed it one driver's frames in order; it returns what would go to the broker."""

    def __init__(self, config: Config | None = None) -> None:
        if not isinstance(config, Config | None):
            raise InputError("Monitor takes a Config. Make one with cabinpulse.load_config().")
        config = config or Config()
        self._timeline = Timeline()
        self._face = load_face_observer(config)
        self._analyser, self._depth = Analyser(config), BitDepth()
        self._commands: deque[Command] = deque()

    def command(self, do: str, **texts: str) -> None:
        """As on the `command` topic. It takes effect with the next frame."""
        try:
            self._commands.append(parse_command(json.dumps({"do": do, **texts}, default=str)))
        except ValueError as error:
            raise InputError(f"This is no command ({error}). {COMMAND_FORMS}.") from None

    def process(self, rgb_image: Image, t: float, speed_kmh: float | None = None) -> list[Message]:
        """`t` is the frame's time in seconds, from any origin. A frame out of order is left out.

        Below `vehicle.min_speed_kmh`, events are held back. An unknown speed counts as driving.
        """
        placed_t = self._timeline.place(float(t))
        if placed_t is None:
            return []
        if getattr(rgb_image, "dtype", None) == "uint16" and rgb_image.ndim > 1 and rgb_image.size:
            rgb_image = self._depth.to_8_bit(rgb_image)
        observation = self._face.observe(rgb_image, placed_t)
        if speed_kmh is not None:
            observation = replace(observation, speed_kmh=checked_speed(speed_kmh))
        if self._commands:
            observation = replace(observation, command=self._commands.popleft())
        return self._analyser.update(observation)


class Analyser:
    """Everything after the pixels, which is all that a trace needs."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self.pulse, self._driver = PulseStage(config), DriverStage(config)
        # Public, since `health` and the shift log must name the run of its events.
        self.stamper = MessageStamper(config.device)
        self._ladder, self._next_second = Ladder(), 1
        self._emitter, self._last_lit = LitFrames(), Observation(0.0)

    @property
    def condition(self) -> Condition:
        """Of the driver, in the latest frame."""
        return self._driver.condition

    def update(self, observation: Observation) -> list[Message]:
        observation = self._lit(observation)
        self.stamper.clock.note_frame(observation.t, observation.epoch_s)
        reports: list[Payload] = []
        # A second is reported before the frame that ends it, so it owes nothing to a later time.
        while self._next_second <= observation.t:
            second = float(self._next_second)
            vitals = self.pulse.report(second)
            reports += vitals, *self._driver.report(second, vitals.pr_bpm, vitals.rmssd_ms)
            reports.append(self._ladder.report(second))
            if self._config.pulse.publish_wave:
                reports.append(self.pulse.report_wave(second))
            self._next_second += 1
        events = self._driver.update(observation)
        for event in events:
            if event.kind == "driver_changed":
                self.pulse.forget_before(event.start_t)
        command = observation.command
        warnings = self._ladder.update(
            self._driver.condition, events, command.do if command else None
        )
        reports += *self.pulse.update(observation), *events, *warnings, *self._driver.ended
        if command and command.do == "mark":
            reports.append(Marker(t=observation.t, label=command.label or ""))
        return [self.stamper.stamp(report) for report in reports]

    def _lit(self, observation: Observation) -> Observation:
        """The face stage skips unlit pictures itself, but another program's trace has them."""
        level = observation.light_level
        if level is not None and self._emitter.is_unlit(level):
            t, epoch_s, command = observation.t, observation.epoch_s, observation.command
            return replace(self._last_lit, t=t, epoch_s=epoch_s, command=command)
        self._last_lit = observation
        return observation


def load_face_observer(config: Config) -> "FaceObserver":
    # Imported here, so that replaying a trace loads neither OpenCV nor the model runtime.
    from cabinpulse.face.networks.model_folder import load_models, models_folder
    from cabinpulse.face.observer import FaceObserver

    return FaceObserver(config, load_models(models_folder()))

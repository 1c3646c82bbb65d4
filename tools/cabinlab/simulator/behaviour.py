"""What the driver does with eyes, jaw and head."""

import math
from dataclasses import dataclass

import numpy as np

from cabinlab.simulator.scenario import Scenario
from cabinlab.simulator.timing import Drift, Episodes

_BLINK_S, _YAWN_S, _GLANCE_S = 0.25, 5.0, 1.5
_LID_TRAVEL_S = 0.08
_DROWSY_BLINK_S, _DROWSY_DROOP = 0.9, 0.35
_YAWN_JAW, _YAWN_LIDS = 0.85, 0.85
_PHONE_LIDS = 0.35
_AWAKE_SHARE = 0.2  # of the slide into drowsiness
_NOD_PX = 0.2  # each beat's recoil
GRIMACES = 8
_SPEECH_TURN = 0.07


@dataclass(frozen=True, slots=True)
class Posture:
    lids_closed: float  # 0 to 1
    jaw_open: float  # 0 to 1
    turn: float  # -1 to 1
    head_x_px: float
    head_y_px: float
    shake_px: float
    look_down: float = 0.0  # 0 to 1: the head bows, and the eyes turn to a phone beside the wheel
    look_aside: float = 0.0  # -1 to 1: the eyes go further than the head, as to a mirror
    grimaces: tuple[float, ...] = (0.0,) * GRIMACES  # of cheeks and brow, with a spread of 1


class Behaviour:
    def __init__(self, scenario: Scenario, rngs: list[np.random.Generator]) -> None:
        self._scenario = scenario
        drowsy_t = scenario.drowsy_after_s
        self._episodes = {
            "blinks": Episodes(scenario.blinks_per_min, self._blink_s, rngs[0]),
            "closures": Episodes(scenario.closures_per_min, scenario.closure_s, rngs[1], drowsy_t),
            "yawns": Episodes(scenario.yawns_per_min, _YAWN_S, rngs[2], _AWAKE_SHARE * drowsy_t),
            "glances": Episodes(scenario.glances_per_min, _GLANCE_S, rngs[3]),
            "phone_looks": Episodes(scenario.phone_looks_per_min, scenario.phone_look_s, rngs[5]),
        }
        self._sway_x, self._sway_y = Drift(0.03, 0.8, rngs[4]), Drift(0.03, 0.8, rngs[4])
        self._speech = Drift(1.5, 5.0, rngs[4])
        self._bounce = Drift(0.8, 3.0, rngs[4])
        self._gestures = [Drift(0.2, 3.0, rngs[4]) for _ in range(GRIMACES)]
        self._speech_turn = Drift(0.1, 1.2, rngs[4])

    def at(self, t: float, breath: float, blood_volume: float) -> Posture:
        scenario, episodes = self._scenario, self._episodes
        shut = max(episodes[name].strength(t, _LID_TRAVEL_S) for name in ("blinks", "closures"))
        yawn = episodes["yawns"].strength(t, 1.2)
        speech = 0.15 * min(abs(self._speech.at(t)), 2) if scenario.talking else 0.0
        wag = _SPEECH_TURN * self._speech_turn.at(t) if scenario.talking else 0.0
        glance = (-1) ** episodes["glances"].count_until(t) * episodes["glances"].strength(t, 0.3)
        nod_px = _NOD_PX * blood_volume if scenario.pulse_depth_percent else 0.0
        jolt_px = scenario.bounce_px * self._bounce.at(t) + nod_px
        look_down = episodes["phone_looks"].strength(t, 0.2)
        lowered = max(_DROWSY_DROOP * self._drowsiness(t), _PHONE_LIDS * look_down)
        return Posture(
            lids_closed=max(shut, _YAWN_LIDS * yawn, lowered),
            jaw_open=max(_YAWN_JAW * yawn, speech),
            turn=glance + wag,
            head_x_px=scenario.sway_px * self._sway_x.at(t),
            head_y_px=scenario.sway_px * (0.5 * self._sway_y.at(t) - 0.4 * breath) + jolt_px,
            shake_px=scenario.vibration_px * math.sin(2 * math.pi * scenario.vibration_hz * t),
            look_down=look_down,
            look_aside=glance,
            grimaces=tuple(drift.at(t) if scenario.talking else 0.0 for drift in self._gestures),
        )

    def truth(self, end_t: float) -> dict[str, list[dict[str, float]]]:
        """Each spell's start and length. A blink with the eyes already shut is none."""
        closures = self._episodes["closures"]
        return {
            name: [
                {"start_t": round(start, 3), "duration_s": round(spells.duration_s(start), 3)}
                for start in spells.starts_until(end_t)
                if name != "blinks" or not closures.strength(start + _BLINK_S / 2, _LID_TRAVEL_S)
            ]
            for name, spells in self._episodes.items()
        }

    def _drowsiness(self, t: float) -> float:
        drowsy_t = self._scenario.drowsy_after_s
        return float(np.interp(t, (_AWAKE_SHARE * drowsy_t, drowsy_t), (0, 1))) if drowsy_t else 0.0

    def _blink_s(self, t: float) -> float:
        return _BLINK_S + (_DROWSY_BLINK_S - _BLINK_S) * self._drowsiness(t)

"""Observations in; `beat` and `vitals` reports out."""

from cabinpulse.config import Config
from cabinpulse.messages import Report, rounded
from cabinpulse.observation import Colour, Observation
from cabinpulse.pulse.conditions import Conditions
from cabinpulse.pulse.given_wave import WaveAsGrey
from cabinpulse.pulse.hrv import Hrv, HrvWindow
from cabinpulse.pulse.spectrum import WINDOW_S
from cabinpulse.pulse.track import Reading, Track
from cabinpulse.pulse.trust import BeatJudge

MIN_SIGNAL_S = 6.5  # four beats at the lowest rate
_BEAT_HIDING_GAP_S = 0.2
_MAX_BRIDGED_GAP_S = 1.0
_MAX_BEAT_AGE_S = 2.5


class PulseStage:
    def __init__(self, config: Config) -> None:
        self._config = config.pulse
        self._conditions = Conditions(config)
        self._given_wave = WaveAsGrey()
        self._track: Track | None = None
        self._judge = BeatJudge()
        self._hrv = HrvWindow(config.pulse.max_beat_noise_ms)
        self._published_bpm: float | None = None
        self._single_channel: str | None = None

    def update(self, observation: Observation) -> list[Report]:
        self._conditions.update(observation)
        if self._conditions.fault_of(observation):
            return []
        t, colours = observation.t, self._colours(observation)
        if self._track is None or t - self._track.last_t > _MAX_BRIDGED_GAP_S:
            self._track = Track(t, colours, self._config.method)
            self._judge, self._published_bpm = BeatJudge(), None
            return []
        if t - self._track.last_t > _BEAT_HIDING_GAP_S:
            self._judge.note_gap(self._track.last_t, t)
        reports = []
        for timed in self._track.update(t, colours):
            fresh = t - timed.t <= _MAX_BEAT_AGE_S
            if beat := self._judge.judge(timed, self._published_bpm if fresh else None):
                self._hrv.add(beat)
                fields = {"ibi_ms": rounded(beat.ibi_ms, 1), "quality": rounded(beat.quality, 2)}
                reports.append(Report("beat", beat.t, fields))
        return reports

    def report(self, t: float) -> Report:
        """Call at each whole second."""
        obstacle = self._conditions.obstacle(t)
        reading = self._track.analyse() if self._track and not obstacle else None
        state = obstacle or self._state(reading, t)
        self._published_bpm = reading.bpm if reading and state == "ok" else None
        hrv = self._hrv.measure(t) if state == "ok" else Hrv("no_pulse")
        judged = reading if state != "warming_up" else None
        return Report(
            "vitals",
            t,
            {
                "state": state,
                "pr_bpm": rounded(self._published_bpm, 1),
                "quality": rounded(judged.quality, 2) if judged else 0.0,
                "method": reading and (self._single_channel or reading.method),
                "rmssd_ms": rounded(hrv.rmssd_ms, 1),
                "sdnn_ms": rounded(hrv.sdnn_ms, 1),
                "pnn50_percent": rounded(hrv.pnn50_percent, 1),
                "hrv_window_s": hrv.window_s,
                "hrv_reason": hrv.reason,
                "lf_hf": None,
                "breaths_per_min": None,
            },
        )

    def _colours(self, observation: Observation) -> list[Colour]:
        if observation.pulse is not None:
            self._single_channel = "wave"
            grey = self._given_wave.update(observation.pulse, observation.t)
            return [(grey, grey, grey)]
        colours = list(observation.skin.values())
        self._single_channel = "grey" if all(r == g == b for r, g, b in colours) else None
        return colours

    def _state(self, reading: Reading | None, t: float) -> str:
        signal_s = t - self._track.start_t if self._track else 0.0
        if reading and signal_s >= MIN_SIGNAL_S and reading.quality >= self._config.min_quality:
            return "ok"
        if signal_s < WINDOW_S:
            return "warming_up"
        return "motion" if self._conditions.head_is_moving() else "weak_signal"

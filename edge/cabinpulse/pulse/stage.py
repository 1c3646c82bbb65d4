"""Observations in; `beat` and `vitals` reports out."""

from dataclasses import replace

from cabinpulse.config import Config
from cabinpulse.core.observation import Observation
from cabinpulse.core.timeline import seems_last_of_second
from cabinpulse.messages import Report, rounded
from cabinpulse.pulse.beats.beat_validator import BeatValidator
from cabinpulse.pulse.capture_conditions import CaptureConditions
from cabinpulse.pulse.rate.rate_estimator import RateEstimate
from cabinpulse.pulse.rate.spectrum import WINDOW_S
from cabinpulse.pulse.signal_chain import SignalChain
from cabinpulse.pulse.variability import breathing
from cabinpulse.pulse.variability.hrv import Hrv, HrvWindow
from cabinpulse.pulse.wave.external_wave import WaveAsGrey

MIN_SIGNAL_S = 6.5  # four beats at the lowest rate
_BEAT_HIDING_GAP_S = 0.2
_MAX_BRIDGED_GAP_S = 1.0
_MAX_BEAT_AGE_S = 2.5


class PulseStage:
    def __init__(self, config: Config) -> None:
        self._config = config.pulse
        self._conditions = CaptureConditions(config)
        self._external_wave = WaveAsGrey()
        self._chain: SignalChain | None = None
        self._validator = BeatValidator()
        self._hrv = HrvWindow(config.pulse.max_beat_noise_ms)
        self._breathing = breathing.Breathing()
        self._published: RateEstimate | None = None
        self._single_channel: str | None = None
        self._missed_step: float | None = None

    def update(self, observation: Observation) -> list[Report]:
        self._conditions.update(observation)
        step = observation.exposure_step or self._missed_step
        # A step made while the face was lost or burnt out shows in the next usable frame.
        unusable = self._conditions.fault_of(observation)
        self._missed_step = step if unusable else None
        if unusable:
            return []
        if step != observation.exposure_step:
            observation = replace(observation, exposure_step=step)
        t, observation = observation.t, self._with_skin(observation)
        self._breathing.update(observation)
        if self._chain is None or t - self._chain.last_t > _MAX_BRIDGED_GAP_S:
            self._chain = SignalChain(observation, self._config)
            self._validator, self._published = BeatValidator(), None
            return []
        if step or t - self._chain.last_t > _BEAT_HIDING_GAP_S:
            self._validator.note_gap(self._chain.last_t, t)
        reports, previous_t = [], self._chain.last_t
        for timed in self._chain.update(observation):
            fresh = t - timed.t <= _MAX_BEAT_AGE_S
            if beat := self._validator.validate(timed, self._published if fresh else None):
                self._hrv.add(beat)
                fields = {"ibi_ms": rounded(beat.ibi_ms, 1), "quality": rounded(timed.likeness, 2)}
                reports.append(Report("beat", beat.t, fields))
            elif self._published:
                self._hrv.note_distrusted(timed.t)
        if seems_last_of_second(t, previous_t):
            self._chain.prepare()
        return reports

    def recent_wave(self, t: float, samples: int) -> list[float]:
        """For display. Empty while no skin is being read."""
        if self._chain is None or t - self._chain.last_t > _BEAT_HIDING_GAP_S:
            return []
        return [float(value) for value in self._chain.recent_wave(samples)]

    def forget_before(self, t: float) -> None:
        """Another driver has been in the seat since `t`."""
        self._hrv = HrvWindow(self._config.max_beat_noise_ms)
        self._breathing = breathing.Breathing()
        if self._chain and self._chain.start_t < t:
            self._chain = self._published = None

    def report(self, t: float) -> Report:
        """Call at each whole second."""
        obstacle = self._conditions.obstacle(t)
        estimate = self._chain.analyse() if self._chain and not obstacle else None
        state = obstacle or self._state(estimate, t)
        self._published = estimate if state == "ok" else None
        hrv, breaths_per_min = self._from_beats(estimate, t)
        judged = estimate if state != "warming_up" else None
        return Report(
            "vitals",
            t,
            {
                "state": state,
                "pr_bpm": rounded(self._published.bpm, 1) if self._published else None,
                "quality": rounded(judged.quality, 2) if judged else 0.0,
                "method": estimate and (self._single_channel or estimate.method),
                "rmssd_ms": rounded(hrv.rmssd_ms, 1),
                "sdnn_ms": rounded(hrv.sdnn_ms, 1),
                "pnn50_percent": rounded(hrv.pnn50_percent, 1),
                "hrv_window_s": hrv.window_s,
                "hrv_reason": hrv.reason,
                "lf_hf": rounded(hrv.lf_hf, 2),
                "breaths_per_min": rounded(breaths_per_min, 1),
            },
        )

    def _from_beats(self, estimate: RateEstimate | None, t: float) -> tuple[Hrv, float | None]:
        if estimate and estimate.irregular:
            return Hrv("irregular_rhythm"), None
        if self._published is None:
            return Hrv("no_pulse"), None
        beats = self._hrv.since(t - breathing.WINDOW_S)
        return self._hrv.measure(t), self._breathing.measure(t, beats, self._published)

    def _with_skin(self, observation: Observation) -> Observation:
        if observation.pulse is not None:
            self._single_channel = "wave"
            grey = self._external_wave.update(observation.pulse, observation.t)
            return replace(observation, skin={"": (grey, grey, grey)})
        is_grey = all(r == g == b for r, g, b in observation.skin.values())
        self._single_channel = "grey" if is_grey else None
        return observation

    def _state(self, estimate: RateEstimate | None, t: float) -> str:
        signal_s = t - self._chain.start_t if self._chain else 0.0
        if estimate and signal_s >= MIN_SIGNAL_S and estimate.quality >= self._config.min_quality:
            return "ok"
        if signal_s < WINDOW_S:
            return "warming_up"
        shaken = estimate is not None and estimate.impostor == "motion"
        return "motion" if shaken or self._conditions.head_is_moving() else "weak_signal"

"""Observations in; `beat`, `vitals` and `wave` reports out."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cabinpulse.config import Config
from cabinpulse.core.arrays import Floats
from cabinpulse.core.maths import log_odds
from cabinpulse.core.observation import Observation
from cabinpulse.messages import rounded
from cabinpulse.payloads import Beat, Vitals, Wave
from cabinpulse.pulse.beats.beat_publisher import BeatPublisher
from cabinpulse.pulse.beats.beat_tracker import TimedBeat
from cabinpulse.pulse.beats.beat_validator import BeatValidator, beat_features
from cabinpulse.pulse.capture_conditions import CaptureConditions
from cabinpulse.pulse.fitted.calibration import Judgement, load_calibration
from cabinpulse.pulse.fitted.layers import load_layers
from cabinpulse.pulse.rate.rate_estimator import RateEstimate
from cabinpulse.pulse.rate.rate_network import RATE_NETWORKS
from cabinpulse.pulse.rate.spectrum import WINDOW_S
from cabinpulse.pulse.signal_chain import SignalChain
from cabinpulse.pulse.variability import breathing
from cabinpulse.pulse.variability.hrv import Hrv, HrvWindow
from cabinpulse.pulse.wave.external_wave import WaveAsGrey
from cabinpulse.pulse.wave.fixed_point import SAMPLE_HZ

MIN_SIGNAL_S = 6.5  # four beats at the lowest rate
_BEAT_HIDING_GAP_S = 0.2
_MAX_BRIDGED_GAP_S = 3.0  # most of the rate's window is then still the pulse
_ABSENCE_S = 1.0
_MAX_BEAT_AGE_S = 2.5
_LIKELY_QUALITY = 0.5
# Noise seldom passes for a pulse, but has all day to try. So after a silence, the bar is higher.
_FIRST_RATE_ODDS, _SILENCE_S = 2.1, 20.0


class PulseStage:
    def __init__(self, config: Config) -> None:
        self._config = config.pulse
        self._calibration = load_calibration(config.pulse.calibration_file)
        for network in *RATE_NETWORKS, "hrv_network":
            load_layers(network)  # now, so that no frame has to wait for a file
        self._conditions = CaptureConditions(config)
        self._external_wave = WaveAsGrey()
        self._chain: SignalChain | None = None
        self._validator, self._beats = BeatValidator(), BeatPublisher()
        self._hrv = HrvWindow(config.pulse, self._calibration)
        self._breathing = breathing.Breathing()
        self._published: RateEstimate | None = None
        self._likely: RateEstimate | None = None  # the same, but with a lower bar
        self._returned_t, self._published_t = 0.0, -math.inf
        self._missed_step: float | None = None
        self.on_judgement: Callable[[Judgement], None] = lambda _: None  # for `cabinlab calibrate`

    def update(self, observation: Observation) -> list[Beat]:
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
            self._chain = SignalChain(observation, self._config.method, self._calibration)
            self._validator, self._published, self._likely = BeatValidator(), None, None
            return []
        if t - self._chain.last_t > _ABSENCE_S:
            self._returned_t = t
        if step or t - self._chain.last_t > _BEAT_HIDING_GAP_S:
            self._validator.note_gap(self._chain.last_t, t)
        beats = self._chain.update(observation)
        return [report for beat in beats if (report := self._take(beat, t))]

    def recent_wave(self, t: float, samples: int) -> list[float]:
        """For display. Empty while no skin is being read."""
        if self._chain is None or t - self._chain.last_t > _BEAT_HIDING_GAP_S:
            return []
        return [float(value) for value in self._chain.waves.recent(samples)]

    def wave_at(self, times: list[float]) -> Floats:
        """For lining up with another sensor. NaN where frames were lost, and a gap was bridged."""
        if self._chain is None:
            return np.full(len(times), np.nan)
        is_lost = [self._validator.has_gap(t, t) for t in times]
        return np.where(is_lost, np.nan, self._chain.wave_at(np.array(times)))

    def forget_before(self, t: float) -> None:
        """Another driver has been in the seat since `t`."""
        self._hrv = HrvWindow(self._config, self._calibration)
        self._breathing = breathing.Breathing()
        if self._chain and self._chain.start_t < t:
            self._chain = self._published = self._likely = None

    def report(self, t: float) -> Vitals:
        """Call at each whole second."""
        obstacle, estimate = self._conditions.obstacle(t), None
        if self._chain and not obstacle:
            estimate = self._chain.analyse()
        state = obstacle or self._state(estimate, t)
        self._published = estimate if state == "ok" else None
        hrv, breaths_per_min = self._from_beats(estimate, t)
        judged = estimate if state != "warming_up" else None
        self._likely = judged if judged and judged.quality >= _LIKELY_QUALITY else None
        if judged and judged.features:
            self.on_judgement(Judgement("rate", t, judged.bpm, judged.features, WINDOW_S))
        for judgement in hrv.judgements:
            self.on_judgement(judgement)
        return Vitals(
            t=t,
            state=state,
            pr_bpm=rounded(self._published.bpm, 1) if self._published else None,
            quality=rounded(judged.quality, 2) if judged else 0.0,
            method=estimate.method if estimate else None,
            rmssd_ms=rounded(hrv.rmssd_ms, 1),
            sdnn_ms=rounded(hrv.sdnn_ms, 1),
            pnn50_percent=rounded(hrv.pnn50_percent, 1),
            hrv_window_s=hrv.window_s,
            hrv_reason=hrv.reason,
            lf_hf=rounded(hrv.lf_hf, 2),
            breaths_per_min=rounded(breaths_per_min, 1),
            rmssd_error_ms=rounded(hrv.rmssd_error_ms, 1),
            sdnn_error_ms=rounded(hrv.sdnn_error_ms, 1),
        )

    def report_wave(self, t: float) -> Wave:
        """Call after `report`. The samples are in percent of the skin's level."""
        wave = self.recent_wave(t, SAMPLE_HZ) if self._published else []
        samples = [rounded(100 * value, 4) for value in wave] or None
        return Wave(t=t, rate_hz=SAMPLE_HZ, samples=samples)

    def _take(self, timed: TimedBeat, t: float) -> Beat | None:
        # A rate is doubted most when it swings most, and HRV must not lose just those beats.
        rate = self._likely
        bpm, irregular = (rate.bpm, rate.irregular) if rate else (None, False)
        beat = self._validator.validate(timed, bpm, irregular)
        if rate is None:
            return None
        if beat is None:
            self._hrv.note_distrusted(timed.t)
            return None
        self._hrv.add(beat)
        features = beat_features(timed, rate.quality)
        if due := self._published is not None and t - beat.t <= _MAX_BEAT_AGE_S:
            self.on_judgement(Judgement("beat", t, beat.t, features))
        return self._beats.report(beat, self._calibration.chance("beat", features) if due else 0.0)

    def _from_beats(self, estimate: RateEstimate | None, t: float) -> tuple[Hrv, float | None]:
        if estimate and estimate.irregular:
            return Hrv("irregular_rhythm"), None
        if self._published is None:
            return Hrv("no_pulse"), None
        if t - self._returned_t < MIN_SIGNAL_S:  # it may yet turn out to be someone else
            return Hrv("too_few_beats"), None
        beats = self._hrv.since(t - breathing.WINDOW_S)
        hrv = self._hrv.measure(t, self._published.palette)
        return hrv, self._breathing.measure(t, beats, self._published)

    def _with_skin(self, observation: Observation) -> Observation:
        if observation.pulse is None:
            return observation
        grey = self._external_wave.update(observation.pulse, observation.t)
        return replace(observation, skin={"": (grey, grey, grey)})

    def _state(self, estimate: RateEstimate | None, t: float) -> str:
        signal_s = t - self._chain.start_t if self._chain else 0.0
        bar = log_odds(self._config.min_quality)
        bar += _FIRST_RATE_ODDS * (t - self._published_t > min(_SILENCE_S, signal_s))
        if estimate and signal_s >= MIN_SIGNAL_S and log_odds(estimate.quality) >= bar:
            self._published_t = t
            return "ok"
        if signal_s < WINDOW_S:
            return "warming_up"
        shaken = estimate is not None and estimate.shaken
        return "motion" if shaken or self._conditions.head_is_moving() else "weak_signal"

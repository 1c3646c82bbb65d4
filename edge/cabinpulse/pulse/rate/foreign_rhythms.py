"""The rhythms of the light, the head and a codec, which can hide a pulse or sway its beats."""

from cabinpulse.pulse.rate.beamformer import NOD_WIDTHS
from cabinpulse.pulse.rate.evidence import BACKGROUND, MOTION_X, MOTION_Y, ROUGHNESS, Evidence
from cabinpulse.pulse.rate.spectrum import BIN_BPM, BINS_BPM, MIN_BPM, bin_of

_FAINTEST_PULSE = 0.00008  # its amplitude, as a share of the skin's level
_LINE_PROMINENCE = 15.0  # over the noise floor; chance hardly ever reaches it
_KEY_FRAME_ROUGHNESS, _COMB_PROMINENCE = 0.2, 5.0
_SIDE_LOBE_SHARE, _SIDE_LOBE_BINS = 0.3, 12


def light_rhythms_bpm(evidence: Evidence) -> tuple[float, ...]:
    return _strongest_line_bpm(evidence, BACKGROUND, 15, _FAINTEST_PULSE)


def shake_rhythms_bpm(evidence: Evidence) -> tuple[float, ...]:
    """Slow motion is left out as breathing."""
    x, y = (_strongest_line_bpm(evidence, row, MIN_BPM, NOD_WIDTHS) for row in (MOTION_X, MOTION_Y))
    return x + y


def has_key_frames_at(evidence: Evidence, bpm: float) -> bool:
    """Their jumps are sudden, so they show at the rate's harmonics too."""
    peaks = [evidence.peak_near(ROUGHNESS, n * bpm) for n in (1, 2, 3) if n * bpm < BINS_BPM[-3]]
    power, floor = evidence.power[ROUGHNESS, peaks], evidence.floor[ROUGHNESS, peaks]
    return bool(power[0] > _KEY_FRAME_ROUGHNESS**2 and (power / floor).mean() > _COMB_PROMINENCE)


def _strongest_line_bpm(
    evidence: Evidence, row: int, slowest_bpm: float, least_amplitude: float
) -> tuple[float, ...]:
    """Empty if it does not stand out, or is a side lobe of a strong line nearby."""
    first = bin_of(slowest_bpm)
    peak = first + int(evidence.power[row, first : bin_of(220)].argmax())
    power, noise = evidence.power[row], _LINE_PROMINENCE * evidence.floor[row, peak]
    nearby = power[max(peak - _SIDE_LOBE_BINS, 0) : peak + _SIDE_LOBE_BINS + 1].max()
    is_line = power[peak] > max(least_amplitude**2, noise, _SIDE_LOBE_SHARE**2 * nearby)
    return (BIN_BPM * peak,) if is_line else ()

"""The rhythms of the light and of the head, which explain a lost pulse and can sway the beats."""

from cabinpulse.pulse.rate.beamformer import NOD_WIDTHS
from cabinpulse.pulse.rate.evidence import BACKGROUND, MOTION_X, MOTION_Y, Evidence
from cabinpulse.pulse.rate.spectrum import BIN_BPM, MIN_BPM, bin_of

_FAINTEST_PULSE = 0.00008  # its amplitude, as a share of the skin's level
_LINE_PROMINENCE = 15.0  # over the noise floor; chance hardly ever reaches it
_SIDE_LOBE_SHARE, _SIDE_LOBE_BINS = 0.3, 12


def light_rhythms_bpm(evidence: Evidence) -> tuple[float, ...]:
    return _strongest_line_bpm(evidence, BACKGROUND, 15, _FAINTEST_PULSE)


def shake_rhythms_bpm(evidence: Evidence) -> tuple[float, ...]:
    """Slow motion is left out as breathing."""
    x, y = (_strongest_line_bpm(evidence, row, MIN_BPM, NOD_WIDTHS) for row in (MOTION_X, MOTION_Y))
    return x + y


def _strongest_line_bpm(
    evidence: Evidence, row: int, slowest_bpm: float, least_amplitude: float
) -> tuple[float, ...]:
    """Empty if it does not stand out, or is a side lobe of a stronger line nearby."""
    power, first = evidence.power[row], bin_of(slowest_bpm)
    peak = first + int(power[first : bin_of(220)].argmax())
    nearby = power[max(peak - _SIDE_LOBE_BINS, 0) : peak + _SIDE_LOBE_BINS + 1].max()
    noise = _LINE_PROMINENCE * evidence.floor[row, peak]
    stands_out = power[peak] > max(least_amplitude**2, noise, _SIDE_LOBE_SHARE**2 * nearby)
    return (BIN_BPM * peak,) if stands_out else ()

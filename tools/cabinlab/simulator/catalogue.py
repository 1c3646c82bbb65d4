"""Named drives. Any setting, such as the skin tone, can be changed on top of one."""

from dataclasses import replace

from cabinlab.simulator.scenario import Scenario

_PARKED = Scenario()
_DRIVING = Scenario(sway_px=4, bounce_px=0.8, vibration_px=1, flicker_percent=4, glances_per_min=2)
_PHOTO = Scenario(pulse_depth_percent=0, blinks_per_min=0, sway_px=0)
_SHAKEN_PHOTO = replace(_PHOTO, vibration_px=2, vibration_hz=1.2)

# New ones go last: the benchmark's seeds follow this order.
SCENARIOS = {
    "parked": _PARKED,
    "talking": replace(_PARKED, talking=True, sway_px=3, pulse_bpm=80),
    "glances": replace(_PARKED, glances_per_min=10, sway_px=3),
    "exposure-steps": replace(_PARKED, exposure_steps_per_min=8),
    "dusk": replace(_PARKED, brightness=0.45, noise_levels=4),
    "dropped-frames": replace(_PARKED, dropped_percent=15),
    "compressed": replace(_PARKED, jpeg_quality=70),
    "rising-pulse": replace(_PARKED, pulse_rise_bpm=45, variability_percent=2),
    "early-beats": replace(_PARKED, early_beats_per_min=4),
    "irregular": replace(_PARKED, irregular=True, pulse_bpm=85),
    "highway": _DRIVING,
    "city": replace(
        _DRIVING,
        pulse_bpm=84,
        sway_px=6,
        bounce_px=1.5,
        vibration_hz=1.9,
        flicker_percent=6,
        glances_per_min=6,
        exposure_steps_per_min=3,
    ),
    "trees": replace(_DRIVING, light="trees", pulse_bpm=66),
    "tunnel": replace(_DRIVING, light="tunnel", pulse_bpm=78, exposure_steps_per_min=2),
    "night-street": replace(_DRIVING, light="street", pulse_bpm=62, brightness=1.3),
    "night-infrared": replace(_DRIVING, infrared=True, pulse_bpm=60),
    "photo": _PHOTO,
    "photo-shaken": _SHAKEN_PHOTO,
    "photo-lamp": replace(_PHOTO, light="lamp"),
    "photo-driven": replace(_DRIVING, pulse_depth_percent=0, blinks_per_min=0, light="trees"),
    "drowsy": replace(
        _PARKED, drowsy_after_s=60, blinks_per_min=20, yawns_per_min=1.2, closures_per_min=1.5
    ),
    "texting": replace(_PARKED, sway_px=2, phone_looks_per_min=18, phone_look_s=2.3),
    "conversation": replace(_DRIVING, talking=True, glances_per_min=6, pulse_bpm=78),
    "tense": replace(_PARKED, pulse_bpm=92, rmssd_ms=10),
    "relaxed": replace(_PARKED, pulse_bpm=60, rmssd_ms=120, breaths_per_min=12),
}

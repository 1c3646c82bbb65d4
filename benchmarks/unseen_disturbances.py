"""Measure the pulse path under a second, independently written set of cabin disturbances.

No network may train on this set, or be chosen by it: it measures only while it stays unseen.
The sizes are estimates from the physics of cars and cameras, not fits to recordings.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

from cabinpulse import Config
from cabinpulse.core.arrays import Floats
from cabinpulse.core.observation import BACKGROUND_REGIONS, SKIN_REGIONS, Observation
from cabinpulse.pulse.stage import PulseStage

KINDS = (
    *("sun_through_trees", "crossing_shadows", "street_lamps", "oncoming_headlights"),
    *("indicator_and_wiper", "hunting_camera", "cobbles", "talking_or_chewing"),
    *("key_frames", "grey_infrared", "pink_infrared"),
)
DURATION_S, FIRST_SCORED_S, TRUTH_WINDOW_S, WRONG_BPM = 60, 12, 10, 5.0
GAMMA = 2.2
BLOOD, WHITE = np.array([0.43, 1.0, 0.69]), np.ones(3)
SKY, SUN = np.array([0.85, 1.0, 1.2]), np.array([1.12, 1.0, 0.8])
SODIUM, AMBER = np.array([2.0, 1.0, 0.15]), np.array([2.4, 1.0, 0.05])
# Where the four regions and then the two strips lie, in face widths.
ACROSS = np.array([0.0, -0.28, 0.28, 0.0, -0.9, 0.9])


class _Scene:
    """Linear light by frame, region and channel, and the head and camera that go with it."""

    def __init__(self, rng: np.random.Generator, is_night: bool) -> None:
        self.rng, self.fps = rng, float(rng.choice([15, 20, 25, 30]))
        self.t = np.arange(DURATION_S * self.fps) / self.fps
        self.gain = np.ones((len(self.t), 1, 3))
        self.coding_error_levels = np.zeros((len(self.t), 6, 3))
        self.sway_widths = 0.015 * self.noise(0.03, 0.5, 2) + 0.002 * self.noise(0.8, 5, 2)
        self.stretch = np.zeros((len(self.t), 6))
        self.light = np.zeros((len(self.t), 6, 3))
        ambient_colour = WHITE * rng.uniform(0.7, 1.3, 3) if is_night else SKY
        self.shine(np.exp(0.03 * self.noise(0.01, 0.15)), ambient_colour)

    def noise(self, low_hz: float, high_hz: float, columns: int = 1) -> Floats:
        """Pink between soft band edges, with unit variance."""
        count = 2 * len(self.t)  # twice the run, so that its end does not join its start
        hz = np.fft.rfftfreq(count, 1 / self.fps)[:, None] + 1e-9
        shape = (hz * (1 + (low_hz / hz) ** 4) * (1 + (hz / high_hz) ** 4)) ** -0.5
        spectrum = np.fft.rfft(self.rng.normal(size=(count, columns)), axis=0) * shape
        wave = np.fft.irfft(spectrum, count, axis=0)[: len(self.t)]
        return np.asarray((wave - wave.mean(0)) / wave.std(0))

    def cycles(self, low_hz: float, high_hz: float, wander: float) -> Floats:
        rate_hz = self.rng.uniform(low_hz, high_hz) * np.exp(wander * self.noise(0.02, 0.4))
        return np.asarray(self.rng.random() + np.cumsum(rate_hz, axis=0) / self.fps)

    def shine(self, strength: Floats, colour: Floats) -> None:
        """Add a source. It has a direction, so its shading follows the head in its own way."""
        reach = self.rng.uniform(0.6, 1.2, 6) * np.exp(self.rng.normal(0, 0.6) * ACROSS)
        slope = self.rng.normal(0, 0.5, (2, 6)) * [1, 1, 1, 1, 0.3, 0.3]
        self.light += (strength * reach * np.exp(self.sway_widths @ slope))[..., None] * colour


def _disturb(kind: str, s: _Scene) -> None:
    size = s.rng.uniform
    if kind == "sun_through_trees":
        leaves = 0.95 * s.noise(0.1, 3) + 0.3 * s.noise(0.1, 3, 6)
        s.shine(size(0.3, 0.9) * (1 + np.tanh(0.6 * leaves)), SUN)
        s.shine(0.1 * np.exp(0.4 * s.noise(0.1, 1)), np.array([0.7, 1.0, 0.45]))  # off foliage
    elif kind == "crossing_shadows":  # of posts or trunks, evenly spaced or not
        phase = s.cycles(0.3, 2, size(0.03, 0.4)) - size(-0.3, 0.3) * ACROSS
        s.shine(size(0.2, 1) * (1 - np.exp(-(((phase % 1 - 0.5) / size(0.08, 0.25)) ** 2))), SUN)
    elif kind == "street_lamps":  # 25 to 45 m apart at 30 to 120 km/h; inverse square and cosine
        heights_away = ((s.cycles(0.2, 1.2, 0.06) - 0.04 * ACROSS) % 1 - 0.5) * size(3, 5)
        s.shine(size(0.5, 2.5) * (1 + heights_away**2) ** -1.5, SODIUM if size() < 0.5 else SUN)
    elif kind == "oncoming_headlights":
        for passing_s in size(0, DURATION_S + 3, s.rng.integers(5, 20)):
            ahead_s = passing_s - s.t[:, None]
            glare = (1 + np.tanh(ahead_s / 0.15)) / 2 / (1 + (ahead_s / size(0.6, 1.5)) ** 2)
            s.shine(size(0.3, 2) * glare, SUN + size() * (SKY - SUN))  # halogen to LED
    elif kind == "indicator_and_wiper":  # the law sets 60 to 120 flashes a minute
        is_on = (s.cycles(1.2, 1.7, 0.001) % 1 < 0.5) & (s.noise(0.01, 0.05) > size(-1, 0.5))
        s.shine(size(0.01, 0.1) * is_on, AMBER)
        blade_widths = 2.5 * np.sin(2 * np.pi * s.cycles(0.6, 1.1, 0.01))
        s.shine(size(0.03, 0.2) * (1 - np.exp(-(((blade_widths - ACROSS) / 0.7) ** 2))), WHITE)
    elif kind == "hunting_camera":  # both loops overshoot, and exposure moves in steps
        exposure = size(0.01, 0.06) * np.sin(2 * np.pi * s.cycles(0.3, 1.5, 0.15))
        balance = size(0.002, 0.015) * np.sin(2 * np.pi * s.cycles(0.2, 1.2, 0.2))
        tint = balance * [1, 0, -size(0.5, 1.5)] + 0.002 * s.noise(0.05, 1, 3)
        s.gain *= np.exp(np.round(exposure * 64) / 64 + tint)[:, None]
    elif kind == "cobbles":  # the car's body bounces near 1.3 Hz, the seated driver near 5 Hz
        bounce_hz, roughness = size(1, 1.7), np.exp(0.4 * s.noise(0.02, 0.2))
        shake = s.noise(0.9 * bounce_hz, 1.1 * bounce_hz, 2) + 0.6 * s.noise(4, 7, 2)
        s.sway_widths += size(0.01, 0.04) * roughness * shake * [0.6, 1]
        s.shine(np.full((len(s.t), 1), size(0.5, 2)), SUN)
    elif kind == "talking_or_chewing":
        jaw = s.noise(2, 6) if size() < 0.5 else np.sin(2 * np.pi * s.cycles(1, 1.8, 0.08))
        jaw = (1 + jaw) * (1 + np.tanh(3 * s.noise(0.05, 0.3) + 2)) / 2  # with pauses
        s.stretch += size(0.01, 0.04) * jaw * [0.1, 1, 1, 0.3, 0, 0] * size(0.5, 1.5, 6)
        s.sway_widths += 0.004 * jaw * [0.2, 1] + 0.01 * s.noise(0.3, 2, 2)
    elif kind == "key_frames":  # error builds up through each group of pictures, then resets
        group, age = np.divmod(np.arange(len(s.t)), round(s.fps * s.rng.choice([0.5, 1, 1, 2])))
        drift = s.rng.normal(size=(6, 3)) + s.rng.normal(size=3)
        fresh = s.rng.normal(0, 0.5, (group[-1] + 1, 6, 3))[group]
        error_yuv = size(0.05, 0.3) * (fresh + drift * (age / age.max())[:, None, None])
        s.coding_error_levels += error_yuv @ [[1, 1, 1], [0, -0.34, 1.77], [1.4, -0.71, 0]]
    else:  # infrared: sunlight leaks through the filter and adds to the camera's own lamp
        sunlight = s.noise(0.05, size(0.5, 3)) + 0.2 * s.noise(0.1, 2, 6)
        s.shine(size(0.02, 0.25) * (1 + np.tanh(sunlight)), WHITE)


def _heart(s: _Scene) -> tuple[Floats, Floats]:
    """A wave whose fundamental has an amplitude of about 1, and its beat times."""
    size = s.rng.uniform
    breath = np.sin(2 * np.pi * s.cycles(0.18, 0.33, 0.1))
    change = 0.03 * s.noise(0.01, 0.12) + size(0.01, 0.05) * breath + 0.01 * s.noise(0.3, 1)
    beats = size() + np.cumsum(size(45, 140) / 60 * (1 + change)) / s.fps
    wave = np.cos(2 * np.pi * beats) + size(0.2, 0.44) * np.cos(4 * np.pi * beats + size(0.5, 1.5))
    return wave * (1 + 0.1 * breath[:, 0]), np.interp(np.arange(1, beats[-1]), beats, s.t)


def drive(kind: str, seed: int, has_pulse: bool) -> tuple[list[Observation], Floats]:
    """A minute of observations and its beat times. A seed's scene is the same without a pulse."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    is_night, is_infrared = kind in ("street_lamps", "oncoming_headlights"), "infrared" in kind
    s, size = _Scene(rng, is_night), rng.uniform
    _disturb(kind, s)
    wave, beats_s = _heart(s)
    swing = has_pulse * np.clip(0.0014 * rng.lognormal(0, 0.4), 0.0008, 0.0037)
    swing *= size(0.3, 0.5) if is_infrared else 1  # blood absorbs far less infrared than green
    albedo = np.tile(size(0.1, 0.4, (6, 1)) * size(0.8, 1.2, (6, 3)), (len(s.t), 1, 1))
    albedo[:, :4] = size(0.1, 0.4) * np.array([size(1.3, 1.8), 1, 0.75]) * size(0.93, 1.07, (4, 3))
    # The swing is a share of the encoded level, so it is GAMMA times as large in linear light.
    albedo[:, :4] *= 1 - GAMMA * swing * wave[:, None, None] * size(0.7, 1.3, (4, 1)) * BLOOD
    albedo *= 1 + s.stretch[..., None] * rng.normal(1, 0.1, (6, 3))  # other skin slides in
    gloss = size(0.005, 0.025, 6) * np.exp(s.sway_widths @ rng.normal(0, 3, (2, 6)) + 3 * s.stretch)
    linear = s.light * (albedo + gloss[..., None])
    # Auto-exposure meters the face and lags it.
    metered = np.log(linear[:, :4, 1].mean(1))
    memory = np.exp(-np.arange(8 * s.fps) / s.fps / size(0.7, 2.5))
    padded = np.pad(metered, (len(memory) - 1, 0), mode="edge")
    exposure = np.exp(-np.convolve(padded, memory / memory.sum(), mode="valid"))
    green_level = size(45, 90) if is_night else size(80, 150)
    levels = green_level * (linear * s.gain * exposure[:, None, None]) ** (1 / GAMMA)
    noise = 0.85 * rng.normal(size=levels.shape) + 0.5 * s.noise(0.05, 8, 18).reshape(-1, 6, 3)
    noise_share = np.exp(size(np.log(0.001 if is_night else 0.0003), np.log(0.002)))
    levels += noise_share * levels.mean(0) * noise + s.coding_error_levels
    if is_infrared:
        gains = WHITE if kind == "grey_infrared" else np.array([size(1.2, 1.5), 1, size(1.05, 1.3)])
        levels = levels[..., 1:2] * gains
    head_px = size(110, 220) * np.c_[s.sway_widths, 1 + 0.01 * s.noise(0.02, 0.5)]
    head_px += np.array([320, 240, 0]) + rng.normal(0, 0.2, head_px.shape)  # landmarks jitter
    observations = [
        Observation(
            t,
            skin=dict(zip(SKIN_REGIONS, map(tuple, colours[:4]), strict=True)),
            background=dict(zip(BACKGROUND_REGIONS, map(tuple, colours[4:]), strict=True)),
            face_x_px=x_px,
            face_y_px=y_px,
            face_width_px=width_px,
        )
        for t, colours, (x_px, y_px, width_px) in zip(
            s.t.tolist(), levels.clip(0, 255).tolist(), head_px.tolist(), strict=True
        )
    ]
    return observations, beats_s if has_pulse else np.empty(0)


def _rates_bpm(observations: list[Observation]) -> dict[int, float]:
    stage, second, rates_bpm = PulseStage(Config()), 1, {}
    for observation in observations:
        if observation.t >= second:
            if (rate_bpm := stage.report(second).pr_bpm) is not None:
                rates_bpm[second] = rate_bpm
            second += 1
        stage.update(observation)
    return rates_bpm


def _score(job: tuple[str, int]) -> tuple[int, int, bool]:
    """Seconds with a rate, seconds with a wrong one, and whether the pulseless twin got any."""
    observations, beats_s = drive(*job, has_pulse=True)
    rates_bpm = {t: bpm for t, bpm in _rates_bpm(observations).items() if t >= FIRST_SCORED_S}
    wrong = 0
    for second, rate_bpm in rates_bpm.items():
        recent_s = beats_s[(beats_s >= second - TRUTH_WINDOW_S) & (beats_s <= second)]
        wrong += bool(abs(rate_bpm - 60 / np.diff(recent_s).mean()) > WRONG_BPM)
    return len(rates_bpm), wrong, bool(_rates_bpm(drive(*job, has_pulse=False)[0]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=12, help="per kind, with and without a pulse")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    args = parser.parse_args()
    if min(args.runs, args.jobs) < 1:
        parser.error("--runs and --jobs must be at least 1")
    with ProcessPoolExecutor(args.jobs) as pool:
        scores = np.array(list(pool.map(_score, product(KINDS, range(args.runs)))))
    print("| Kind | Coverage | Wrong, of rates given | Pulseless runs with a rate |")
    print("|---|---:|---:|---:|")
    for name, rows in [*zip(KINDS, np.split(scores, len(KINDS)), strict=True), ("all", scores)]:
        rated, wrong, invented = rows.sum(0)
        coverage = rated / (len(rows) * (DURATION_S - FIRST_SCORED_S))
        wrong_share = f"{wrong / rated:.1%}" if rated else "-"
        print(f"| {name} | {coverage:.1%} | {wrong_share} | {invented} of {len(rows)} |")


if __name__ == "__main__":
    main()

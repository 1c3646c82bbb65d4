"""The choices that a user makes in study A."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Rules:
    notch: bool = False
    as_published: bool = False  # one region, its highest FFT peak, and a fixed spacing of peaks
    min_blind_snr_db: float = -4.5  # white noise reaches it in about 1 segment of 50

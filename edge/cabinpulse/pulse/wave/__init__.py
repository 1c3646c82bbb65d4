"""The integer path that every frame takes: resampling, band-pass, POS, green and peak detection.

Observations enter at any frame rate. Band-passed channels and pulse waves leave at 30 Hz, with the
peaks of the wave in use.
"""

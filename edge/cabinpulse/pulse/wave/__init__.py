"""The integer path that every frame takes: resampling, band-pass and peak detection.

Observations enter at any frame rate. Band-passed channels leave at 30 Hz, and the peaks of the
wave that is mixed from them.
"""

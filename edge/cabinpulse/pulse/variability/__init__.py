"""Heart-rate variability, irregular rhythms and breathing.

Trusted beats enter, with the wave's peaks for the rhythm and Observations for breathing. The HRV
measures or the reason for none leave, with the breathing rate and the count of irregular beats.
"""

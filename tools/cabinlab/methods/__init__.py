"""The two studies' offline methods, step by step.

A recording enters and is cut into segments of 20 s. Each method's pulse wave, peaks and measures
leave, beside the reference's.
"""

"""Measures the eyelids, the irises, the mouth and the head's pose, and tells which are covered.

Landmarks and the aligned face enter. The ratios and angles of an Observation leave.
"""

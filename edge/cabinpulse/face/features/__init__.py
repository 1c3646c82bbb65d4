"""Measures the eyelids, the mouth and the head's pose.

Landmarks and the aligned face enter. The ratios and angles of an Observation leave.
"""

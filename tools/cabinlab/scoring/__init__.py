"""Scores the monitor against a reference.

A recording with its reference enters, and is played through the real monitor. Published and true
values leave in pairs, on one clock, with the figures that sum them up. A labelled clip enters in
the same way, and leaves as counts of events.
"""

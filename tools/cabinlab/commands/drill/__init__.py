"""`cabinlab drill`: every warning in about a minute, so that a display can be tested with no face.

A scripted driver enters the monitor's own loop, and its messages leave by any of its outputs.
"""

"""`cabinpulse doctor`: checks a set-up, and says what to change.

A source and a config enter. Findings leave on standard output, with a snapshot if one is asked for,
and the mount goes back into the config. Nothing is published.
"""

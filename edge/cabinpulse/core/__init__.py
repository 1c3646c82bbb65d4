"""The types and helpers that every stage shares.

Nothing flows through this folder. It defines the Observation, the columns of a trace, events,
directions, the limits on input, the clock, a broker's address, and helpers for arrays and files. It
imports no stage.
"""

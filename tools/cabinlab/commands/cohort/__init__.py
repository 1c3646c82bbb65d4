"""`cabinlab cohort`: simulated people with an ECG, for the studies.

A number of people enters. A folder of recordings and references leaves.
"""

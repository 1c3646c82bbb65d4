"""`cabinlab cohort`: simulated people with an ECG, for the studies."""

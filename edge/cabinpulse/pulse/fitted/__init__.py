"""What was fitted to data: the networks' weights, and the calibration of the monitor's confidence.

`recipes/pulse_networks` makes the weights from simulated signals alone. `cabinlab calibrate` makes
the calibration from recordings with a reference.
"""

"""`cabinlab compare`: whether two conditions differ, by the reference and by each method.

The JSON files of two studies enter. Statistical tests and plots leave.
"""

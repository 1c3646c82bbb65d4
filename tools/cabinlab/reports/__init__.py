"""Tables, plots, charts, labels and pages, for any command that reports figures.

Rows of figures enter. Text, CSV, JSON and HTML leave.
"""

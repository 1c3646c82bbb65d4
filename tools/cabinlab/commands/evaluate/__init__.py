"""`cabinlab evaluate`: the real monitor, scored against a contact sensor.

Recordings with references enter. Accuracy figures leave, as a table, JSON, CSV or a page.
"""

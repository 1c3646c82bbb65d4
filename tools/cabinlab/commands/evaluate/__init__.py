"""`cabinlab evaluate`: the real monitor, scored against a contact sensor or labelled events.

Recordings with references or labels enter. Figures leave, as a table, JSON, CSV or a page.
"""

"""`cabinlab table`: a study's figures, for each participant, condition and segment.

A plan of recordings enters. One table leaves, with plots and tests by condition.
"""

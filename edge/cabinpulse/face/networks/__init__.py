"""Loads and runs the published face models and our two small networks, and spreads their runs.

A models folder and crops of the picture enter. Boxes round faces, 468 landmarks, the outline of an
eye and the odds that a part is covered leave.
"""

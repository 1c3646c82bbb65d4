"""Loads and runs the three face models, and spreads their runs over the frames.

A models folder and crops of the picture enter. Boxes round faces, 468 landmarks and the opening of
an eye leave.
"""

"""Keeps the sampled regions on the same skin, and measures their colour.

A picture and landmarks enter. The mean colours of the skin regions and of the background leave,
with the map that says where the face has moved.
"""

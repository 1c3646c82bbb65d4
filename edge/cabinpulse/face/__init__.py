"""From a picture to an Observation.

A picture and its time enter FaceObserver, and a few dozen numbers leave. No pixel goes further.
"""

"""Helpers that any part of cabinlab may use.

Jobs enter `jobs` and their outcomes leave. Estimates and true values enter `agreement` and error
figures leave. Pictures enter `video_writer` and a file leaves.
"""

"""Decides which face is the driver's, and when to look for one.

A picture and the seat's area enter. The driver's landmarks leave, or None if the driver is not
seen.
"""

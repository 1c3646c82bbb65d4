"""`cabinlab simulate`: one simulated drive.

A scenario enters. A video with its truth leaves, or else the monitor's messages on that drive.
"""

"""Made-up pulses among made-up disturbances, for networks to learn from. No picture is drawn.

A seed enters. A camera's channels leave, with the true beats.
"""

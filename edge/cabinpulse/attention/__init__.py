"""Where the driver looks, and for how long.

Observations and the fatigue stage's DriverState enter AttentionStage. A `looking_away` event leaves
as a rule is met, and an `attention` report each second.
"""

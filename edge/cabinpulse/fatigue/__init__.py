"""From eyes, mouth, head and pulse to events and a fatigue level.

Observations and each second's `vitals` enter FatigueStage. Each detector watches for one sign, and
the policy alone weighs them. An `event` report leaves as a threshold is crossed, and a `fatigue`
report each second. Each frame's DriverState leaves for the attention stage.
"""

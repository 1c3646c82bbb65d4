"""From the measures of a face to the driver's state, events, a fatigue level and attention.

Each Observation is set against what is usual for this driver (`usual`), weighed as evidence
(`evidence`) and judged once (`state`). `fatigue` and `attention` put the published timers on that.
"""

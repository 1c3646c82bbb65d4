"""From skin colour to pulse rate, beats and heart-rate variability.

Observations enter PulseStage. A `beat` report leaves for each trusted beat, and a `vitals` report
each second.
"""

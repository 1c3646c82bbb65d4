"""What several stages share: the Observation, its form as a trace, and small helpers."""

"""An animated photograph with a known pulse. It shares no code with the monitor's signal path.

A Scenario and a seed enter. Frames or skin colours leave, with the true beats and events.
"""

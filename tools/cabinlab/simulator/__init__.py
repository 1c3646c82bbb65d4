"""An animated photograph with a known pulse. It shares no code with the monitor's signal path."""

"""From eyes and head to closure events and a fatigue level."""

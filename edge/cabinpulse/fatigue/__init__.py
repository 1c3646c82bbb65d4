"""From eyes, mouth, head and pulse to events and a fatigue level."""

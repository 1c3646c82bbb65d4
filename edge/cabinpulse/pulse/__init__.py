"""From skin colour to pulse rate, beats and heart-rate variability."""

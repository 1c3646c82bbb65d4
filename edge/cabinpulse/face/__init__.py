"""From a picture to an Observation."""

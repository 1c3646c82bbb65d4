"""`cabinlab compare`: whether two conditions differ, by the reference and by each method."""

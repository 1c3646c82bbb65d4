"""`cabinlab evaluate`: the real monitor, scored against a contact sensor."""

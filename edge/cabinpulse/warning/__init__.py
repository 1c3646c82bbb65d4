"""The warning stage: the driver's condition, events and commands enter, and `warning` leaves."""

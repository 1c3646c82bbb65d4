"""What the driver hears, feels and sees with no broker: a speaker, and the pins of a board."""

"""Desktop tools for cabinpulse. The `cabinlab` command is public; these modules are internal."""

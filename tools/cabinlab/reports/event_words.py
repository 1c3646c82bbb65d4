"""Words for an event's codes, which the terminal and the pages share."""

RULES = {"long": "long glance", "not_back": "still not back", "repeated": "many glances"}

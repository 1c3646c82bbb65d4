"""`cabinlab report`: one page about one drive, or the shifts of a fleet.

A clip, a trace, a JSONL file or shift logs enter. Self-contained HTML leaves.
"""

"""What the monitor said of a drive, for its report and for a study's table.

A clip, a trace or a JSONL file enters. A Drive leaves for each run: its seconds, and what happened.
"""

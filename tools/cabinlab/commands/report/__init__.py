"""`cabinlab report`: one page about one drive.

A clip, a trace or a JSONL file enters. A self-contained HTML page leaves.
"""

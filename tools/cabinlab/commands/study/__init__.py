"""`cabinlab study`: published offline methods, on separate segments, beside the monitor.

Recordings with references enter. Each method's figures leave, as a table, JSON, CSV or a page.
"""

"""The report of shift logs.

Logs enter, and each van's periods are divided into shifts. A row and a page for each leave.
"""

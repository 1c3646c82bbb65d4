"""Where messages and observations go: a broker, LSL, files, the shift log and the terminal.

Each is an Output, with a queue and a thread of its own. The messages for VSS and Home Assistant,
and the notices to systemd, are also made here.
"""

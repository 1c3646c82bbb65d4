"""One folder for each command, with its entry in `command.py`.

Parsed arguments enter, and files or text for the user leave. No command imports another, and
nothing below this folder imports a command.
"""

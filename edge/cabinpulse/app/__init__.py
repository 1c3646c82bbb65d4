"""The running program: the loop, the commands, the doctor and the download of the models.

A command line enters. The loop wires one source to the monitor and the monitor to its outputs, and
an exit status leaves.
"""

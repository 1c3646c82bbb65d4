"""`cabinlab bench`: what the monitor costs on this machine, alone and beside its peers.

A video enters. CPU time and memory leave, each against its target.
"""

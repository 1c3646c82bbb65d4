"""`cabinlab magnify`: Eulerian colour magnification (Wu et al. 2012).

A video enters. The magnified video and its space-time map leave.
"""

"""`cabinlab magnify`: Eulerian colour magnification (Wu et al. 2012)."""

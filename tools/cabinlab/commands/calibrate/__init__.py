"""`cabinlab calibrate`: fits the monitor's chances and error bounds to recordings.

Recordings with references enter. A calibration file leaves, with its figures on people left out.
"""

"""`cabinlab train`: teaches a small network to read the pulse rate.

Recordings with references enter. A model file leaves, with its errors on people whom it never saw.
"""

"""The pulse rate, and how far it can be believed.

The last seconds of the channels enter, once a second. A RateEstimate leaves, with its quality and
the weights that mix the channels into a pulse wave.
"""

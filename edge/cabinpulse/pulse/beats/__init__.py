"""Times single beats, and decides which of them to trust.

The pulse wave enters, with the rate and the wave's noise. Trusted Beats leave, each with its
interval since the beat before.
"""

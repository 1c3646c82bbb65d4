"""Times single beats, and decides which of them to trust.

The pulse wave round each crest enters, with the published rate. Trusted Beats leave, each with its
interval since the beat before.
"""

"""Lab Streaming Layer.

Messages, the pulse wave and each frame's arrival enter. Four streams leave, stamped on LSL's clock.
"""

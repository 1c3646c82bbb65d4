"""Network cameras and pipes.

A thread receives packets and notes when each came. They wait in a queue, still compressed, and the
loop's own thread decodes them. So a burst costs little memory, and decoding delays no arrival.
"""

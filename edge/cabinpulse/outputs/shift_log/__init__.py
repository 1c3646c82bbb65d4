"""`--log`: what a person needs to review a shift, in SQLite.

Messages enter. The selection keeps a few, the writer takes them off the loop's thread, and the
database stores them and gives them back with their dates corrected.
"""

"""`cabinlab dashboard` and `cabinlab demo`: a page that shows what a subscriber gets.

A broker's messages enter, with the picture and the truth if the monitor is local. A live web page
leaves, and for the demo a table in the terminal.
"""

"""A job that other processes can import."""

import os

from cabinpulse import InputError


def fragile(item, _progress):
    if item == "crash":
        os._exit(1)
    if item == "refuse":
        raise InputError("refused")
    return 2 * item

"""Jobs that other processes can import."""

import logging
import os

from cabinpulse import InputError


def fragile(item, _progress):
    logging.getLogger("cabinpulse.any.module").warning("about %s", item)
    if item == "crash":
        os._exit(1)
    if item == "refuse":
        raise InputError("refused")
    return 2 * item

"""Loads pylsl, which only labs install."""

import os
from pathlib import Path
from typing import Any

from cabinpulse.errors import InputError

_CONFIG_VARIABLE = "LSLAPICFG"


def load_pylsl(flag: str) -> Any:
    # liblsl would go on without the file, and offer the streams to the whole network.
    if (name := os.environ.get(_CONFIG_VARIABLE)) and not Path(name).is_file():
        raise InputError(f"{_CONFIG_VARIABLE} names {name}, which is no file. Correct or unset it.")
    try:
        import pylsl
    except ImportError:
        raise InputError(f'{flag} needs pylsl. In the checkout: pip install ".[lsl]"') from None
    except (RuntimeError, AttributeError):  # no liblsl, or one without the functions it binds
        raise InputError(
            f"{flag} needs liblsl 1.16 or newer, which pylsl does not bring for this system. "
            "Install it, as from conda-forge, and name its file in PYLSL_LIB."
        ) from None
    return pylsl

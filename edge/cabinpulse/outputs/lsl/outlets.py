"""Loads liblsl, and describes a stream in the terms of XDF's metadata."""

import os
import socket
from importlib.metadata import version
from pathlib import Path
from typing import Any

from cabinpulse.errors import InputError, RunError
from cabinpulse.outputs.lsl.channels import Channel

_CONFIG_VARIABLE = "LSLAPICFG"


def load_library() -> Any:
    # liblsl would go on without the file, and offer the streams to the whole network.
    if (name := os.environ.get(_CONFIG_VARIABLE)) and not Path(name).is_file():
        raise InputError(f"{_CONFIG_VARIABLE} names {name}, which is no file. Correct or unset it.")
    try:
        import pylsl
    except ImportError:
        raise InputError('--lsl needs pylsl. In the checkout: pip install ".[lsl]"') from None
    except (RuntimeError, AttributeError):  # no liblsl, or one without the functions it binds
        raise InputError(
            "--lsl needs liblsl 1.16 or newer, which pylsl does not bring for this system. "
            "Install it, as from conda-forge, and name its file in PYLSL_LIB."
        ) from None
    return pylsl


def open_outlet(
    pylsl: Any, device: str, name: str, kind: str, channels: tuple[Channel, ...], rate_hz: float = 0
) -> Any:
    """A rate of 0 means irregular samples."""
    value_type = "string" if kind == "Markers" else "double64"
    # The same at each start, so that a recorder takes a restarted monitor up again.
    source_id = f"cabinpulse/{socket.gethostname()}/{device}/{name}"
    info = pylsl.StreamInfo(
        f"cabinpulse-{device}-{name}", kind, len(channels), rate_hz, value_type, source_id
    )
    listed = info.desc().append_child("channels")
    for channel in channels:
        entry = listed.append_child("channel")
        entry.append_child_value("label", channel.label).append_child_value("unit", channel.unit)
        if channel.codes:
            entry.append_child_value("codes", " ".join(channel.codes))
    acquisition = info.desc().append_child("acquisition")
    acquisition.append_child_value("manufacturer", "cabinpulse")
    acquisition.append_child_value("version", version("cabinpulse"))
    try:
        return pylsl.StreamOutlet(info)
    except RuntimeError:
        raise RunError(
            "LSL cannot open its ports. Check the network, and [ports] in lsl_api.cfg."
        ) from None

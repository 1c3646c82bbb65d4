"""Pulse, heart-rate variability and fatigue flags from a cabin camera.

The names in `__all__` are the public interface. The submodules are internal.
"""

from typing import TYPE_CHECKING

from cabinpulse.config import Config, load_config
from cabinpulse.errors import InputError
from cabinpulse.messages import Message

if TYPE_CHECKING:
    from cabinpulse.monitor import Monitor

__all__ = ["Config", "InputError", "Message", "Monitor", "load_config"]


def __getattr__(name: str) -> object:
    # Imported on first use, so that the command can limit numpy's threads before numpy loads.
    if name == "Monitor":
        from cabinpulse.monitor import Monitor

        return Monitor
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

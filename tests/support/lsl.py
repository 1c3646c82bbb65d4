"""Real LSL inlets. `tests/conftest.py` keeps their discovery to this machine."""

import secrets
from dataclasses import dataclass, field

import numpy as np
import pytest

STREAMS = "wave", "beats", "values", "events", "warning"


def library():
    try:
        import pylsl
    except (ImportError, RuntimeError):
        pytest.skip("pylsl or its liblsl is not installed")
    return pylsl


def new_device():
    """Tests that run side by side see each other's streams."""
    return f"Kabine ü {secrets.token_hex(4)}"


@dataclass
class Received:
    inlet: object
    info: object
    samples: list = field(default_factory=list)
    stamps: list = field(default_factory=list)
    arrivals: list = field(default_factory=list)

    def pull(self):
        samples, stamps = self.inlet.pull_chunk(timeout=0.0)
        self.samples += samples
        self.stamps += stamps
        self.arrivals += [library().local_clock()] * len(stamps)

    def channel(self, label):
        place = self.info.get_channel_labels().index(label)
        return np.array([sample[place] for sample in self.samples])


def connect(name):
    (found,) = library().resolve_byprop("name", name, timeout=60)
    inlet = library().StreamInlet(found)
    inlet.open_stream(timeout=30)
    return Received(inlet, inlet.info(timeout=30))


def connect_to_monitor(device):
    return {name: connect(f"cabinpulse-{device}-{name}") for name in STREAMS}

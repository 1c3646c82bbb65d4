"""Two CNN-LSTMs, their training and their file. Only this folder needs PyTorch.

Examples enter training, and weights leave. Twenty seconds of colour enter a trained network, and a
pulse rate leaves.
"""

from importlib.util import find_spec

from cabinpulse.errors import InputError

if not find_spec("torch"):
    raise InputError('The network needs PyTorch. In the checkout: pip install ".[lab,train]"')

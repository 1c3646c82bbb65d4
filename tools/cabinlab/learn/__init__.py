"""`cabinlab train`: a small network that reads the pulse rate from 20 s of colour."""

from importlib.util import find_spec

from cabinpulse.errors import InputError

if not find_spec("torch"):
    raise InputError('The network needs PyTorch. In the checkout: pip install ".[lab,train]"')

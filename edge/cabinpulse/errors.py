"""Errors whose text is written for the user: the cause, then the remedy."""


class InputError(ValueError):
    """Bad input or config. Commands exit with status 2."""


class RunError(RuntimeError):
    """A failure that is not the input's fault. Commands exit with status 1."""

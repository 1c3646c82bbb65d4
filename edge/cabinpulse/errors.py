"""Errors whose text is written for the user: the cause, then the remedy."""

import shlex
import sys


class InputError(ValueError):
    """Bad input or config. Commands exit with status 2."""


class RunError(RuntimeError):
    """A failure that is not the input's fault. Commands exit with status 1."""


def pip_install(*arguments: str) -> str:
    """The command for a remedy. A bare `pip` is the system's, and not that of the service."""
    return f"`{shlex.join([sys.executable, '-m', 'pip', 'install', *arguments])}`"

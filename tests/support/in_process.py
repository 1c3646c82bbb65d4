"""The lab's commands within the test's process, since their imports take seconds in a new one."""

import runpy
import sys
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from subprocess import CompletedProcess
from unittest.mock import patch

from cabinlab.cli import main
from tests.support.commands import REPOSITORY


def _call(function, *arguments):
    line = [str(argument) for argument in arguments]
    with (
        patch.object(sys, "argv", line),
        redirect_stdout(StringIO()) as stdout,
        redirect_stderr(StringIO()) as stderr,
    ):
        status = function()
    return CompletedProcess(line, status, stdout.getvalue(), stderr.getvalue())


def cabinlab(*arguments):
    return _call(main, "cabinlab", *arguments)


def lab(*arguments, status=0):
    """`status` is the exit status that it must have."""
    result = cabinlab(*arguments)
    assert result.returncode == status, result.stderr
    return result


def event_variants(clip, labels, *options):
    """The benchmark. It lists each mistake on a line that starts with "- "."""
    script = REPOSITORY / "benchmarks/event_variants.py"
    return _call(runpy.run_path(str(script))["main"], script, clip, labels, "--mistakes", *options)

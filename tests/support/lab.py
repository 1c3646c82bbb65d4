"""`cabinlab` in the test's own process, which spares each call the import of its libraries."""

import io
from contextlib import redirect_stderr, redirect_stdout
from subprocess import CompletedProcess

from cabinlab.cli import main


def lab(*arguments, status=0):
    """`status` is the exit status that it must have."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        returned = main(list(map(str, arguments)))
    assert returned == status, err.getvalue()
    return CompletedProcess(arguments, returned, out.getvalue(), err.getvalue())

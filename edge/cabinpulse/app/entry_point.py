"""What every command shares: exit statuses, one-line errors and warnings."""

import argparse
import logging
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from cabinpulse.core.files import WriteError, writing_to
from cabinpulse.core.passwords import is_url, without_passwords
from cabinpulse.core.picture_size import MAX_SIDE_PX
from cabinpulse.errors import InputError, RunError
from cabinpulse.outputs.console import CLEAR_LINE

DEBUG_VARIABLE = "CABINPULSE_DEBUG"
_RECORD_IT = "A stream must be recorded to a file first"
# Worker threads cost more than they save on arrays this small, and the board has other work.
_LIBRARY_DEFAULTS = {
    "OPENBLAS_NUM_THREADS": "1",
    "OPENCV_FOR_THREADS_NUM": "1",
    "OPENCV_IO_MAX_IMAGE_WIDTH": str(MAX_SIDE_PX),  # for a header that we cannot read ourselves
    "OPENCV_IO_MAX_IMAGE_HEIGHT": str(MAX_SIDE_PX),
    "OPENCV_LOG_LEVEL": "SILENT",
    "OPENCV_VIDEOIO_V4L_SELECT_TIMEOUT": "5",  # seconds until a stalled USB camera is reopened
    "LIBCAMERA_LOG_LEVELS": "*:ERROR",
}


class Parser(argparse.ArgumentParser):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.register("type", Path, _file_name)

    def add_argument(self, *names: str, **options: Any) -> argparse.Action:
        if options.get("type") is Path and not names[0].startswith("-"):
            options["type"] = _recording_name
        return super().add_argument(*names, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{without_passwords(message)}. See `{self.prog} --help`.") from None


def _file_name(text: str) -> Path:
    """A URL is refused before any later message can repeat its password."""
    if is_url(text):
        raise argparse.ArgumentTypeError(f"this takes a file, not a URL. {_RECORD_IT}")
    return Path(text)


def _recording_name(text: str) -> Path:
    if text == "-":
        raise argparse.ArgumentTypeError(f"this takes a file, not a pipe. {_RECORD_IT}")
    return _file_name(text)


def execute(parser: Parser, arguments: Sequence[str] | None) -> int:
    """Parse, call the chosen command's `action`, and return the exit status."""
    for name, value in _LIBRARY_DEFAULTS.items():
        os.environ.setdefault(name, value)
    if sys.stderr is sys.__stderr__:
        # PortAudio and LiteRT start with descriptor 2 muted, and that must not mute other threads.
        sys.stderr = os.fdopen(os.dup(2), "w", buffering=1, errors="backslashreplace")
    handler = _Handler(parser.prog)
    loggers = [logging.getLogger(name) for name in ("cabinpulse", "cabinlab")]
    levels_before = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)
    # Outside a StopSignal, SIGTERM unwinds as Ctrl-C does, so that drafts are cleaned up.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        options = parser.parse_args(arguments)
        options.action(options)
        print_whole()
    except KeyboardInterrupt:
        pass
    except BrokenPipeError:
        _discard_output()  # the reader has had enough, as `head` does
    except Exception as error:
        if os.environ.get(DEBUG_VARIABLE):
            raise
        loggers[0].error("%s", explain(error))
        return 2 if isinstance(error, InputError) else 1
    finally:
        signal.signal(signal.SIGTERM, before)
        for logger, level in zip(loggers, levels_before, strict=True):
            logger.setLevel(level)
            logger.removeHandler(handler)
    return 0


def print_whole(*lines: str) -> None:
    """Print now, so that a full disk behind `>` is an error with a name, and not one at exit."""
    try:
        with writing_to("standard output"):
            code = sys.stdout.encoding or "utf-8"  # a name need not fit the terminal's
            sys.stdout.writelines(
                f"{line}\n".encode(code, "replace").decode(code) for line in lines
            )
            sys.stdout.flush()
    except WriteError:
        _discard_output()
        raise


def _discard_output() -> None:
    """Keeps Python's final flush quiet."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def explain(error: Exception) -> str:
    if isinstance(error, InputError | RunError | OSError):
        return str(error)
    return f"{type(error).__name__}: {error}. Set {DEBUG_VARIABLE}=1 to see where."


class _Handler(logging.Handler):
    def __init__(self, program: str) -> None:
        super().__init__()
        self._start = CLEAR_LINE * sys.stderr.isatty() + program

    def emit(self, record: logging.LogRecord) -> None:
        kind = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        # File names and cells are users' text, and must not steer the terminal.
        text = "".join(c if c.isprintable() else " " for c in record.getMessage())
        # `sys.stderr` is looked up each time, since a run puts a queue in its place.
        with suppress(OSError):
            sys.stderr.write(f"{self._start}: {kind}{without_passwords(text)}\n")

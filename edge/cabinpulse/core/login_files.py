"""The password and the authority that a config names, for a broker or a camera."""

import ssl
from pathlib import Path

from cabinpulse.core.files import open_text
from cabinpulse.errors import InputError

MAX_LOGIN_CHARS = 16_000  # room for a token; as UTF-8, still within MQTT's 65,535 bytes


def read_password(name: str, key: str) -> str:
    """No error repeats the file's name, because people put the password itself there."""
    try:
        with open_text(Path(name).expanduser(), errors="strict") as file:
            lines = [line for line in file.read(MAX_LOGIN_CHARS + 2).split("\n") if line.strip()]
    except InputError:
        raise InputError(
            f"Cannot read the file that {key} names. Check its path and its owner."
        ) from None
    except UnicodeError:
        raise InputError(f"{key} is not UTF-8 text. Save it as UTF-8.") from None
    if len(lines) != 1:
        raise InputError(f"{key} must hold one line: the password and nothing else.")
    return lines[0]


def verifying_context(ca_file: str | None, key: str) -> ssl.SSLContext:
    """Trusts that authority alone, or without one the system's."""
    authority = Path(ca_file).expanduser() if ca_file else None
    try:
        return ssl.create_default_context(cafile=authority)
    except OSError as error:
        raise InputError(
            f"Cannot use {key} {authority} ({certificate_fault(error)}). Give a PEM certificate."
        ) from None


def certificate_fault(error: OSError) -> str:
    if isinstance(error, ssl.SSLError):
        return (error.reason or "not PEM").replace("_", " ").lower()
    return str(error.strerror)

"""The login and certificates for a broker. No error here repeats a secret, or a name for one."""

import os
import ssl
from pathlib import Path
from typing import NoReturn

from cabinpulse.config import MqttConfig
from cabinpulse.core.files import open_text
from cabinpulse.errors import InputError

USERNAME_VARIABLE, PASSWORD_VARIABLE = "CABINPULSE_MQTT_USERNAME", "CABINPULSE_MQTT_PASSWORD"
_MAX_CHARS = 16_000  # room for a token; as UTF-8, still within MQTT's 65,535 bytes


def read_login(config: MqttConfig) -> tuple[str, str | None] | None:
    """The config wins over the environment."""
    username = config.username or os.environ.get(USERNAME_VARIABLE)
    password = os.environ.get(PASSWORD_VARIABLE) or None
    if config.password_file:
        password = _read_password(Path(config.password_file).expanduser())
    if not username:
        if password:
            raise InputError(f"A password needs a name. Set mqtt.username or {USERNAME_VARIABLE}.")
        return None
    for text in username, password or "":
        if len(text) > _MAX_CHARS or any("\ud800" <= char <= "\udfff" for char in text):
            raise InputError(
                f"A username or password must be UTF-8, up to {_MAX_CHARS} characters."
            )
    return username, password


def _read_password(path: Path) -> str:
    try:
        with open_text(path, errors="strict") as file:
            lines = [line for line in file.read(_MAX_CHARS + 2).split("\n") if line.strip()]
    except InputError:
        # The name is left out, because people put the password itself there.
        raise InputError(
            "Cannot read the file that mqtt.password_file names. Check its path and its owner."
        ) from None
    except UnicodeError:
        raise InputError("mqtt.password_file is not UTF-8 text. Save it as UTF-8.") from None
    if len(lines) != 1:
        raise InputError("mqtt.password_file must hold one line: the password and nothing else.")
    return lines[0]


def tls_context(config: MqttConfig, uses_tls: bool) -> ssl.SSLContext | None:
    """The broker's certificate and name are always verified."""
    names = (config.ca_file, config.cert_file, config.key_file)
    authority, certificate, key = (name and Path(name).expanduser() for name in names)
    if not uses_tls:
        if any(names):
            raise InputError("Certificates are set, but the broker is mqtt://. Make it mqtts://.")
        return None
    if key and not certificate:
        raise InputError("mqtt.key_file needs its certificate. Set mqtt.cert_file too.")
    try:
        context = ssl.create_default_context(cafile=authority)
    except OSError as error:
        raise InputError(
            f"Cannot use mqtt.ca_file {authority} ({_cause(error)}). Give a PEM certificate."
        ) from None
    try:
        if certificate:
            context.load_cert_chain(certificate, key, password=_refuse_passphrase)
    except OSError as error:
        raise InputError(
            f"Cannot use mqtt.cert_file {certificate} with its key ({_cause(error)}). "
            "Give a PEM certificate, and its own key there or in mqtt.key_file."
        ) from None
    return context


def _cause(error: OSError) -> str:
    if isinstance(error, ssl.SSLError):
        return (error.reason or "not PEM").replace("_", " ").lower()
    return str(error.strerror)


def _refuse_passphrase() -> NoReturn:
    """OpenSSL would ask at the terminal, which a service does not have."""
    raise InputError("The client's key has a passphrase. Remove it with `openssl pkey`.")

"""The login and certificates for a broker. No error here repeats a secret, or a name for one."""

import os
import ssl
from pathlib import Path
from typing import NoReturn

from cabinpulse.config import MqttConfig
from cabinpulse.core.login_files import (
    MAX_LOGIN_CHARS,
    certificate_fault,
    read_password,
    verifying_context,
)
from cabinpulse.errors import InputError

USERNAME_VARIABLE, PASSWORD_VARIABLE = "CABINPULSE_MQTT_USERNAME", "CABINPULSE_MQTT_PASSWORD"


def read_login(config: MqttConfig) -> tuple[str, str | None] | None:
    """The config wins over the environment."""
    username = config.username or os.environ.get(USERNAME_VARIABLE)
    password = os.environ.get(PASSWORD_VARIABLE) or None
    if config.password_file:
        password = read_password(config.password_file, "mqtt.password_file")
    if not username:
        if password:
            raise InputError(f"A password needs a name. Set mqtt.username or {USERNAME_VARIABLE}.")
        return None
    for text in username, password or "":
        if len(text) > MAX_LOGIN_CHARS or any("\ud800" <= char <= "\udfff" for char in text):
            raise InputError(
                f"A username or password must be UTF-8, up to {MAX_LOGIN_CHARS} characters."
            )
    return username, password


def tls_context(config: MqttConfig, uses_tls: bool) -> ssl.SSLContext | None:
    """The broker's certificate and name are always verified."""
    names = (config.ca_file, config.cert_file, config.key_file)
    certificate, key = (name and Path(name).expanduser() for name in names[1:])
    if not uses_tls:
        if any(names):
            raise InputError("Certificates are set, but the broker is mqtt://. Make it mqtts://.")
        return None
    if key and not certificate:
        raise InputError("mqtt.key_file needs its certificate. Set mqtt.cert_file too.")
    context = verifying_context(config.ca_file, "mqtt.ca_file")
    try:
        if certificate:
            context.load_cert_chain(certificate, key, password=_refuse_passphrase)
    except OSError as error:
        raise InputError(
            f"Cannot use mqtt.cert_file {certificate} with its key ({certificate_fault(error)}). "
            "Give a PEM certificate, and its own key there or in mqtt.key_file."
        ) from None
    return context


def _refuse_passphrase() -> NoReturn:
    """OpenSSL would ask at the terminal, which a service does not have."""
    raise InputError("The client's key has a passphrase. Remove it with `openssl pkey`.")

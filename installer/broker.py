"""A mosquitto on loopback, with a login for each role."""

import base64
import hashlib
import os
import secrets
import shutil

from installer.system import CHECKOUT, Target

_CONFIG = "/etc/mosquitto/conf.d/cabinpulse.conf"
_PASSWORDS = "/etc/cabinpulse/passwords"
_UNIT = "/usr/local/lib/systemd/system/mosquitto.service"
_UNIT_NOTE = "# cabinpulse's copy of the package's unit, without its wait for a network.\n"
_ROLES = ("cabinpulse", "hmi", "vehicle")
_HASH_ROUNDS = 101  # mosquitto's own; the passwords are random, so more would add nothing


def claim(target: Target) -> bool:
    """Whether the broker is ours to set up. The answer outlasts an install that breaks off."""
    if not target.is_live or shutil.which("apt-get") is None:
        return False  # a staged image must not carry one set of passwords to every board
    if shutil.which("mosquitto", path=f"{os.defpath}:/usr/sbin:/usr/local/sbin") is None:
        target.path(_PASSWORDS).mkdir(parents=True, exist_ok=True)
    elif not target.path(_PASSWORDS).is_dir():
        print(
            "Leaving your mosquitto as it is. firmware_config/mosquitto has a config with an ACL."
        )
    return target.path(_PASSWORDS).is_dir()


def install(target: Target) -> None:
    templates, lines = CHECKOUT / "firmware_config/mosquitto", []
    for role in _ROLES:
        path, group = f"{_PASSWORDS}/{role}", "cabinpulse" if role == "cabinpulse" else None
        target.write_once(path, secrets.token_urlsafe(18) + "\n", 0o640, group)
        lines.append(f"{role}:{_hashed(target.path(path).read_text().strip())}\n")
    texts = {"passwd": "".join(lines), "acl": (templates / "cabinpulse.acl").read_text()}
    for kind, text in texts.items():
        target.write_once(path := f"/etc/mosquitto/cabinpulse.{kind}", text, 0o600)
        if target.is_live:  # mosquitto means to refuse such a file unless it owns it
            shutil.chown(target.path(path), "mosquitto", "mosquitto")
    _start_without_network(target)
    target.write_once(_CONFIG, (templates / "cabinpulse.conf").read_text())
    print(f"The broker's passwords are in {_PASSWORDS}. Subscribers log in as hmi.")


def uninstall(target: Target) -> None:
    if target.path(_UNIT).is_file() and target.path(_UNIT).read_text().startswith(_UNIT_NOTE):
        target.path(_UNIT).unlink()


def _start_without_network(target: Target) -> None:
    """On Trixie its unit waits for a network, which a drop-in cannot undo. A display would too."""
    packaged = target.path("/lib/systemd/system/mosquitto.service")
    if packaged.is_file() and "network-online.target" in (unit := packaged.read_text()):
        target.write(_UNIT, _UNIT_NOTE + unit.replace("network-online.target", "network.target"))


def _hashed(password: str) -> str:
    """In mosquitto_passwd's format, without the password showing on a command line."""
    salt = secrets.token_bytes(12)
    digest = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _HASH_ROUNDS)
    return (
        f"$7${_HASH_ROUNDS}${base64.b64encode(salt).decode()}${base64.b64encode(digest).decode()}"
    )

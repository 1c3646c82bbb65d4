"""A network camera's address and login. No error here repeats any of the URL."""

import re
from dataclasses import dataclass, field
from urllib.parse import quote, unquote, urlsplit

from cabinpulse.config import CameraConfig
from cabinpulse.core.login_files import read_password
from cabinpulse.errors import InputError

_SCHEMES = ("rtsp", "rtsps", "http", "https")
_PLACEHOLDER = "{password}"  # for cameras that take the login in the path or the query
_URL_MARKS = "%/:=&?~+!$,;'@()*[]"
_USE_A_FILE = "Leave the login out, and set camera.username and camera.password_file."


@dataclass(frozen=True)
class CameraAddress:
    scheme: str
    host: str
    port: int | None
    target: str = field(repr=False)  # the path and the query, which may hold a token
    login: tuple[str, str] | None = field(repr=False)

    @property
    def name(self) -> str:
        """All that may be shown."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{self.scheme}://{host}" + (f":{self.port}" if self.port else "")


def read_address(url: str, config: CameraConfig) -> CameraAddress:
    """The config's login wins over the URL's."""
    url = url.strip()
    if url.partition(":")[0].lower() not in _SCHEMES:
        raise InputError(
            "The source's URL must begin with rtsp://, rtsps://, http:// or https://. "
            "Give a file by its path, and pipe any other stream into `-`."
        )
    # Read by the standard, the start of such a password would pass for a port, and be shown.
    if re.match(r"\w+://[^/?#]*:[^/?#]*[/?#].*@", url, re.DOTALL):
        raise InputError(
            f"The source's URL has an @ after a /, ? or #, so its host is unclear. {_USE_A_FILE} "
            "In a path, write %40 for an @."
        )
    try:
        url.encode()
        parts = urlsplit(url)
        host, port = (parts.hostname or "").encode("idna").decode(), parts.port
    except ValueError:
        host, port = "", None
    if not re.fullmatch(r"[\w.:%-]+", host) or port == 0:
        raise InputError(
            "The source's URL needs a host, and any port must be from 1 to 65535, as in "
            f"rtsp://192.168.1.64:554/stream. Is it the password? {_USE_A_FILE}"
        )
    username = config.username or unquote(parts.username or "")
    password = unquote(parts.password or "")
    if config.password_file:
        password = read_password(config.password_file, "camera.password_file")
    target = parts.path + (f"?{parts.query}" if parts.query else "")
    if _PLACEHOLDER in target and not password:
        raise InputError(f"The source's URL has {_PLACEHOLDER}. Set camera.password_file for it.")
    if config.password_file and not username and _PLACEHOLDER not in target:
        raise InputError("A password needs a name. Set camera.username.")
    target = quote(target.replace(_PLACEHOLDER, quote(password, safe="")), safe=_URL_MARKS)
    login = (username, password) if username or parts.password else None
    return CameraAddress(parts.scheme, host, port, target, login)

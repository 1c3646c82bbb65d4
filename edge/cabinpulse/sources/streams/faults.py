"""Why a stream gives no picture, in our own words: a library's may hold the URL's password."""

import ssl
from urllib.error import HTTPError, URLError

import av

from cabinpulse.errors import InputError
from cabinpulse.sources.cameras.base import CameraError

CHECK_CAMERA = "Check the address, and that the camera is on and has a connection to spare."
CHECK_PATH = "Take the stream's address from the camera's manual."
CHECK_CERTIFICATE = (
    "Name its certificate or authority in camera.ca_file, and use the host name that it is made "
    "out to; or set camera.verify_tls=false."
)
_RETRY_S = 1.0
_LOGIN_RETRY_S = 10.0  # cameras lock an account that fails too often


class StreamError(CameraError):
    def __init__(self, cause: str, advice: str = CHECK_CAMERA, retry_s: float = _RETRY_S) -> None:
        super().__init__(cause)
        self.advice, self.retry_s = advice, retry_s


def explained(error: BaseException) -> StreamError:
    if isinstance(error, StreamError):
        return error
    if isinstance(error, InputError):
        cause, _, advice = str(error).partition(". ")
        return StreamError(cause, advice)
    status = error.code if isinstance(error, HTTPError) else None
    if status in (401, 403) or isinstance(error, av.HTTPUnauthorizedError | av.HTTPForbiddenError):
        advice = "Check camera.username and camera.password_file, and that account's rights."
        return StreamError("it refuses the login", advice, _LOGIN_RETRY_S)
    if status == 404 or isinstance(error, av.HTTPNotFoundError):
        return StreamError("it has no stream at that path", CHECK_PATH)
    if status:
        return StreamError(f"it answers with status {status}")
    if isinstance(error, URLError) and isinstance(error.reason, BaseException):
        return explained(error.reason)
    if isinstance(error, ssl.SSLCertVerificationError):
        cause = error.verify_message.rstrip(".")
        return StreamError(f"its certificate is not trusted: {cause}", CHECK_CERTIFICATE)
    if isinstance(error, ssl.SSLError):
        return StreamError("TLS fails", "Check that the camera serves TLS 1.2 or newer there.")
    if isinstance(error, TimeoutError | av.ExitError):
        return StreamError("it sends nothing")
    return StreamError(getattr(error, "strerror", None) or type(error).__name__)

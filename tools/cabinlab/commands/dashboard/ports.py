"""Finding a port to listen on."""

import socket

LOOPBACK = "127.0.0.1"


def listener_on(host: str, port: int, or_any: bool) -> socket.socket:
    """With `or_any`, a free port takes the place of one that is in use."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    both = host == "::" and socket.has_dualstack_ipv6()
    try:
        return socket.create_server((host, port), family=family, dualstack_ipv6=both)
    except OSError:
        if not or_any:
            raise
        return listener_on(host, 0, or_any=False)


def free_port(preferred: int = 0) -> int:
    with listener_on(LOOPBACK, preferred, or_any=True) as probe:
        return int(probe.getsockname()[1])

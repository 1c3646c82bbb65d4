"""The order of the steps. The Makefile passes its variables through the environment."""

import os
import sys
from pathlib import Path

from installer import broker, program, runtime, service
from installer.board import LEAST_VERSIONS, Board, detect_board
from installer.system import InstallError, Target

_CONFIG_REMINDER = "Kept /etc/cabinpulse, /var/lib/cabinpulse, the user and the broker's config."


def install(target: Target, board: Board, models: Path | None) -> None:
    if obstacle := runtime.obstacle():
        raise InstallError(obstacle)
    if target.is_live:
        program.check_python()
    # Only a broker that this brings is given a login, which would lock out an existing one's users.
    owns_broker = broker.claim(target)
    if target.is_live:
        packages = [
            *board.packages,
            "python3-venv",
            "libportaudio2",
            "mosquitto",
            "mosquitto-clients",
        ]
        target.install_packages(packages, LEAST_VERSIONS)
    program.install(target, models)
    service.install(target, board)
    if owns_broker:
        broker.install(target)
    service.write_config(target, board, has_login=owns_broker)
    if target.is_live:
        service.start(target, restart_broker=owns_broker)
    else:
        print(f"Staged in {target.root}. On the board: systemctl enable --now cabinpulse")


def main(action: str) -> None:
    os.umask(0o022)  # the service's user must be able to read what root writes
    destdir, profile, models = (
        os.environ.get(f"INSTALL_{name}", "") for name in ("DESTDIR", "PROFILE", "MODELS")
    )
    target = Target(Path(destdir or "/").expanduser().resolve())
    if target.is_live and os.geteuid() != 0:
        raise InstallError(f"This needs root: sudo make {action}. DESTDIR=folder only stages it.")
    if action == "install":
        folder = Path(models).expanduser().resolve() if models else None
        install(target, detect_board(profile.lower()), folder)
    else:
        service.uninstall(target)
        program.uninstall(target)
        print(f"Removed the service and the program. {_CONFIG_REMINDER}")


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except (InstallError, OSError) as error:
        sys.exit(f"{sys.argv[1]}: error: {error}")

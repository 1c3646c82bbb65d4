"""The order of the steps. The Makefile passes its variables through the environment."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from installer import broker, program, releases, runtime, service
from installer.board import LEAST_VERSIONS, Board, detect_board
from installer.releases import State
from installer.system import InstallError, Target

_CONFIG_REMINDER = "Kept /etc/cabinpulse, /var/lib/cabinpulse, the user and the broker's config."
_PACKAGES = ("python3-venv", "libportaudio2", "mosquitto", "mosquitto-clients")


def install(target: Target, board: Board, models: Path | None, log: str | None = None) -> None:
    """Until the switch, nothing is touched that the running monitor uses."""
    if obstacle := runtime.obstacle():
        raise InstallError(obstacle)
    if models and not (models / "models.json").is_file():
        raise InstallError(f"{models} has no models. Fill it with `cabinpulse models --dir`.")
    if target.is_live:
        program.check_python()
    # Only a broker that this brings is given a login, which would lock out an existing one's users.
    owns_broker = broker.claim(target)
    if target.is_live:
        target.install_packages([*board.packages, *runtime.packages(), *_PACKAGES], LEAST_VERSIONS)
    release = releases.folder_for_checkout(target)
    try:
        program.build(target, release, models)
        if fault := program.config_fault(release, target.path(service.CONFIG)):
            raise InstallError(
                f"The new version refuses your config, so nothing was changed. {fault}"
            )
        _switch(target, board, release, owns_broker, log)
    finally:
        releases.tidy(target)
    print(service.next_steps(target))


def _switch(
    target: Target, board: Board, release: Path, owns_broker: bool, log: str | None
) -> None:
    with _undone_if_it_fails(target) as before:
        service.install(target, board)
        if owns_broker:
            broker.install(target)
        service.write_config(target, board, has_login=owns_broker)
        releases.switch(target, release, before)
        if log is not None:
            program.set_key(release, target.path(service.CONFIG), "log.folder", log)
        service.start(target, restart_broker=owns_broker)


def rollback(target: Target) -> None:
    earlier = releases.earlier(target)
    release, config = earlier.folder(target), target.path(service.CONFIG)
    if not program.works(release):
        raise InstallError(
            "The earlier version no longer runs on this system. Nothing was changed."
        )
    fault = program.config_fault(release, config)
    if fault:
        kept = service.keep_config(target)
        print(f"The earlier version refuses the config: {fault}")
        print(f"So it gets the one that it had, and today's is kept as {kept}.")
    with _undone_if_it_fails(target):
        earlier.restore(target, with_config=bool(fault))
        service.start(target)
    releases.forget_earlier(target)
    print("Returned to the earlier version. `make install` upgrades again.")


@contextmanager
def _undone_if_it_fails(target: Target) -> Iterator[State]:
    before = State.of(target)
    try:
        yield before
    except (InstallError, OSError, KeyboardInterrupt) as error:
        if before.release is None:
            raise
        before.restore(target, with_config=True)
        service.start(target)
        raise InstallError(f"{error} The version that ran is back in place.".strip()) from None


def main(action: str) -> None:
    os.umask(0o022)  # the service's user must be able to read what root writes
    for number in signal.SIGHUP, signal.SIGTERM:  # as when an SSH session breaks off
        signal.signal(number, signal.default_int_handler)
    destdir, profile, models, log = (
        os.environ.get(f"INSTALL_{name}", "") for name in ("DESTDIR", "PROFILE", "MODELS", "LOG")
    )
    target = Target(Path(destdir or "/").expanduser().resolve())
    if target.is_live and os.geteuid() != 0:
        raise InstallError(f"This needs root: sudo make {action}. DESTDIR=folder only stages it.")
    if action == "install":
        folder = Path(models).expanduser().resolve() if models else None
        install(target, detect_board(profile.lower()), folder, service.log_setting(log))
    elif action == "rollback":
        rollback(target)
    else:
        broker.uninstall(target)
        service.uninstall(target)
        releases.uninstall(target)
        print(f"Removed the service and the program. {_CONFIG_REMINDER}")


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except (InstallError, OSError) as error:
        sys.exit(f"{sys.argv[1]}: error: {error}")
    except KeyboardInterrupt:
        sys.exit(f"{sys.argv[1]}: stopped. Run it again to finish.")

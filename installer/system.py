"""The file system that is installed into: this machine's, or a staging folder."""

import os
import shutil
import subprocess
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
HOME = "/opt/cabinpulse"


class InstallError(Exception):
    """Its text names the cause, then the remedy."""


def run(*command: str | Path, remedy: str = "Mend what it says, and run this again.") -> None:
    quiet = {"DEBIAN_FRONTEND": "noninteractive", "PIP_DISABLE_PIP_VERSION_CHECK": "1"}
    if subprocess.run(command, env=os.environ | quiet, check=False).returncode:
        words = ("..." if "\n" in str(word) else str(word) for word in command)
        raise InstallError(f"`{' '.join(words)}` failed. {remedy}")


def output_of(*command: str | Path) -> str | None:
    """None if it fails, or is not there."""
    try:
        result = subprocess.run(command, capture_output=True, text=True, check=False)
    except OSError:
        return None
    return None if result.returncode else result.stdout.strip()


@dataclass(frozen=True)
class Target:
    root: Path

    @property
    def is_live(self) -> bool:
        """Only then are packages, users and services touched."""
        return self.root == Path("/")

    @property
    def is_booted(self) -> bool:
        """False in the chroot of an image that is being built."""
        return self.is_live and Path("/run/systemd/system").is_dir()

    def path(self, absolute: str) -> Path:
        return self.root / absolute.lstrip("/")

    def write(
        self, absolute: str, text: str | bytes, mode: int = 0o644, group: str | None = None
    ) -> None:
        with _replacing(self.path(absolute), text, mode) as draft:
            if group and self.is_live:
                shutil.chown(draft, group=group)

    def rewrite(self, absolute: str, content: bytes, to: str | None = None) -> None:
        """With the file's own owner and mode. `to` names another place for it."""
        path = self.path(absolute).resolve()
        with _replacing(self.path(to) if to else path, content, 0o600) as draft:
            if path.exists():
                os.chown(draft, path.stat().st_uid, path.stat().st_gid)
            draft.chmod(path.stat().st_mode if path.exists() else 0o644)

    def write_once(
        self, absolute: str, text: str, mode: int = 0o644, group: str | None = None
    ) -> bool:
        """For a file that is the user's from then on. Returns whether it was new."""
        is_new = not os.path.lexists(self.path(absolute))
        if is_new:
            self.write(absolute, text, mode, group)
        return is_new

    def install_packages(self, names: list[str], least_versions: Mapping[str, str]) -> None:
        """Also upgrades a package that is under its least version, and leaves the others alone."""
        if shutil.which("apt-get") is None:
            print(f"There is no apt here. Make sure that these are installed: {', '.join(names)}")
        elif needed := [name for name in names if not _is_fit(name, least_versions.get(name))]:
            print(f"Installing {', '.join(needed)}", flush=True)
            # A fresh image runs its own updates at first, and holds the lock meanwhile.
            apt = ("apt-get", "-qq", "-o", "DPkg::Lock::Timeout=300")
            run(*apt, "update", remedy="Check the network and the date.")
            run(*apt, "install", "--no-install-recommends", *needed)
            for name, least in least_versions.items():
                if name in needed and not _is_fit(name, least):
                    raise InstallError(
                        f"apt has no {name} of version {least} or later. "
                        "Use Raspberry Pi OS Bookworm or later, or PROFILE=usb with a USB camera."
                    )


@contextmanager
def _replacing(path: Path, text: str | bytes, mode: int) -> Iterator[Path]:
    """Whole or not at all: a board loses its power with the ignition."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, mode), "wb") as file:
        file.write(text.encode() if isinstance(text, str) else text)
        file.flush()
        os.fsync(file.fileno())
    yield draft
    draft.replace(path)


def _is_fit(package: str, least_version: str | None) -> bool:
    if output_of("dpkg-query", "-W", "-f=${db:Status-Status}", package) != "installed":
        return False
    if least_version is None:
        return True
    version = output_of("dpkg-query", "-W", "-f=${Version}", package) or ""
    return output_of("dpkg", "--compare-versions", version, "ge", least_version) is not None

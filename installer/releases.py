"""Installed versions, side by side. One link, `current`, says which of them runs."""

import hashlib
import json
import os
import shutil
from dataclasses import asdict, dataclass
from pathlib import Path

from installer import service
from installer.system import CHECKOUT, HOME, InstallError, Target

_PARTS = ("venv", "models")  # the unit names these, in HOME, whichever version runs
_SOURCES = ("pyproject.toml", "edge/**/*", "models/*", "systemd/*")
_BEFORE = "before.json"  # in a release: the state that it replaced
_UNNAMED = "unnamed"  # what an installer that kept only one version left in HOME itself


@dataclass(frozen=True)
class State:
    """Which release runs, and the system's files that go with it, a character for each byte."""

    release: str | None
    files: dict[str, str | None]
    format_version: int = 1

    @classmethod
    def of(cls, target: Target) -> "State":
        _adopt_unnamed(target)
        paths = {name: target.path(name) for name in (*service.FILES, service.CONFIG)}
        files = {
            n: p.read_bytes().decode("latin-1") if p.is_file() else None for n, p in paths.items()
        }
        current = target.path(f"{HOME}/current")
        return cls(current.resolve().name if current.is_dir() else None, files)

    def folder(self, target: Target) -> Path:
        return target.path(f"{HOME}/releases/{self.release}")

    def restore(self, target: Target, with_config: bool) -> None:
        """The config goes first, since a power cut must leave one that the version can read."""
        for name, text in sorted(self.files.items(), key=lambda item: item[0] != service.CONFIG):
            if name != service.CONFIG:
                service.put(target, name, None if text is None else text.encode("latin-1"))
            elif with_config and text is not None:
                target.rewrite(name, text.encode("latin-1"))
        _link(target.path(f"{HOME}/current"), f"releases/{self.release}")


def folder_for_checkout(target: Target) -> Path:
    """Named after the source, so that installing it twice keeps the version before."""
    digest = hashlib.sha256()
    for path in sorted(path for pattern in _SOURCES for path in CHECKOUT.glob(pattern)):
        if path.is_file() and path.suffix != ".pyc":
            digest.update(bytes(path.relative_to(CHECKOUT)) + path.read_bytes())
    return target.path(f"{HOME}/releases/{digest.hexdigest()[:12]}")


def switch(target: Target, release: Path, before: State) -> None:
    if before.release not in (None, release.name):  # the config may hold a camera's password
        target.write(f"{HOME}/releases/{release.name}/{_BEFORE}", json.dumps(asdict(before)), 0o600)
    _link(target.path(f"{HOME}/current"), f"releases/{release.name}")
    for part in _PARTS:
        _link(target.path(f"{HOME}/{part}"), f"current/{part}")


def earlier(target: Target) -> State:
    if state := _earlier(target):
        return state
    raise InstallError("There is no earlier version to return to. Each upgrade keeps one.")


def forget_earlier(target: Target) -> None:
    """So that a second rollback does not undo the first."""
    target.path(f"{HOME}/current/{_BEFORE}").unlink(missing_ok=True)


def tidy(target: Target) -> None:
    """Keeps the version that runs and the one before it."""
    kept = {
        target.path(f"{HOME}/current").resolve().name,
        getattr(_earlier(target), "release", None),
    }
    for release in target.path(f"{HOME}/releases").glob("*"):
        if release.name not in kept:
            shutil.rmtree(release)


def uninstall(target: Target) -> None:
    home = target.path(HOME)
    for path in (home / name for name in (*_PARTS, "current", "releases")):
        if path.is_symlink():
            path.unlink()
        elif path.exists():
            shutil.rmtree(path)
    if home.is_dir() and not any(home.iterdir()):
        home.rmdir()


def _earlier(target: Target) -> State | None:
    record = target.path(f"{HOME}/current/{_BEFORE}")
    state = State(**json.loads(record.read_text())) if record.is_file() else None
    return state if state and state.folder(target).is_dir() else None


def _adopt_unnamed(target: Target) -> None:
    """Its paths stay valid, so the monitor that runs from there notices nothing."""
    home = target.path(HOME)
    for part in _PARTS:
        if (home / part).is_dir() and not (home / part).is_symlink():
            (home / "releases" / _UNNAMED).mkdir(parents=True, exist_ok=True)
            _link(home / "current", f"releases/{_UNNAMED}")
            (home / part).rename(home / "releases" / _UNNAMED / part)
            _link(home / part, f"current/{part}")


def _link(link: Path, destination: str) -> None:
    """In one step, and on the card before anything relies on it."""
    draft = link.with_name(f".{link.name}.draft")
    draft.unlink(missing_ok=True)
    draft.symlink_to(destination)
    draft.replace(link)
    folder = os.open(link.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)

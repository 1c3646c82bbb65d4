"""The command, the systemd unit, its user, the devices' settings and the config."""

import shutil
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

from installer.board import Board
from installer.system import CHECKOUT, InstallError, Target, output_of, run

CONFIG = "/etc/cabinpulse/config.yaml"
_STATE, _COMMAND = "/var/lib/cabinpulse", "/usr/local/bin/cabinpulse"
# Not under /etc, so that `systemctl edit` and the user's own rules win and are never overwritten.
_UNIT = "/usr/local/lib/systemd/system/cabinpulse.service"
_DEVICE_POLICY = f"{_UNIT}.d/v4l2-only.conf"
FILES = {
    _COMMAND: "installer/launcher.sh",
    _UNIT: "systemd/cabinpulse.service",
    _DEVICE_POLICY: "systemd/v4l2-only.conf",
    "/usr/local/lib/sysusers.d/cabinpulse.conf": "systemd/cabinpulse.sysusers",
    "/usr/local/lib/udev/rules.d/70-cabinpulse.rules": "firmware_config/70-cabinpulse.rules",
    "/etc/modprobe.d/cabinpulse.conf": "firmware_config/modprobe.conf",
}
_NO_DROP = Path("/sys/module/uvcvideo/parameters/nodrop")
_PROBATION_S = 8  # in which the camera opens, and its first frames are measured
_SWITCHES = dict.fromkeys(("1", "yes", "true", "on"), f"{_STATE}/log") | dict.fromkeys(
    ("0", "no", "false", "off"), "null"
)


def log_setting(variable: str) -> str | None:
    """What LOG= asks log.folder to be."""
    if variable and variable.lower() not in _SWITCHES:
        raise InstallError(
            f"LOG cannot be {variable!r}. Give yes, for a log in {_STATE}/log, or no."
        )
    return _SWITCHES.get(variable.lower())


def install(target: Target, board: Board) -> None:
    for path, source in FILES.items():
        is_wanted = path != _DEVICE_POLICY or not board.is_jetson
        put(target, path, (CHECKOUT / source).read_bytes() if is_wanted else None)
    if target.is_live:
        run("systemd-sysusers", "cabinpulse.conf")


def put(target: Target, path: str, content: bytes | None) -> None:
    if content is None:
        target.path(path).unlink(missing_ok=True)
    else:
        target.write(path, content, 0o755 if path == _COMMAND else 0o644)


def write_config(target: Target, board: Board, has_login: bool) -> None:
    text = (CHECKOUT / f"firmware_config/{board.profile}.yaml").read_text()
    text = text.replace("source: usb:0", "source: /dev/v4l/cabinpulse")  # see the udev rule
    if has_login:
        text = text.replace("# username:", "username:").replace(
            "# password_file:", "password_file:"
        )
    if target.write_once(CONFIG, text):
        print(f"Wrote {CONFIG} from the {board.profile} profile.")
    else:
        print(f"Kept your {CONFIG}. For a fresh profile, move it away and install again.")


def keep_config(target: Target) -> str:
    names = (f"{CONFIG}.kept-{number}" for number in count(1))
    name = next(name for name in names if not target.path(name).exists())
    target.rewrite(CONFIG, target.path(CONFIG).read_bytes(), to=name)
    return name


def start(target: Target, restart_broker: bool = False) -> None:
    """Raises InstallError unless the service starts and stays up."""
    if target.is_live:
        run("systemctl", "--quiet", "enable", "cabinpulse")
    if not target.is_booted:
        return
    run("sync")
    run("systemctl", "daemon-reload")
    with suppress(OSError):  # the driver is loaded already
        _NO_DROP.write_text("0")
    if shutil.which("udevadm") and output_of("udevadm", "control", "--reload") is not None:
        output_of(
            "udevadm", "trigger", "--subsystem-match=video4linux", "--subsystem-match=dma_heap"
        )
    if restart_broker:
        run("systemctl", "restart", "mosquitto")
    state = "systemctl", "show", "cabinpulse", "--property=ActiveState,InvocationID"
    started = output_of("systemctl", "restart", "cabinpulse") is not None and output_of(*state)
    time.sleep(_PROBATION_S if started else 0)
    if not started or "=active" not in started or output_of(*state) != started:
        raise InstallError("The service did not stay up. `journalctl -u cabinpulse` says why.")


def next_steps(target: Target) -> str:
    if not target.is_live:
        return f"Staged in {target.root}. On the board: systemctl enable --now cabinpulse"
    if not target.is_booted:
        return "Installed. The service starts at the next boot."
    return (
        "The service runs, and starts at each boot. To aim the camera:\n"
        "  sudo systemctl stop cabinpulse\n"
        f"  sudo cabinpulse doctor --config {CONFIG} --aim --save\n"
        "  sudo systemctl start cabinpulse\n"
        "`sudo make install LOG=yes` turns the shift log on, and LOG=no turns it off."
    )


def uninstall(target: Target) -> None:
    if target.is_live and target.path(_UNIT).exists():
        run("systemctl", "--quiet", "disable", *["--now"] * target.is_booted, "cabinpulse")
    for path in FILES:
        put(target, path, None)
    drop_ins = target.path(_DEVICE_POLICY).parent
    if drop_ins.is_dir() and not any(drop_ins.iterdir()):
        drop_ins.rmdir()
    if target.is_booted:
        run("systemctl", "daemon-reload")

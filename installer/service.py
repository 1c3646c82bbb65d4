"""The systemd unit, its user, the udev rule and the config."""

import shutil

from installer.board import Board
from installer.system import CHECKOUT, InstallError, Target, run

_CONFIG = "/etc/cabinpulse/config.yaml"
# Not under /etc, so that `systemctl edit` and the user's own rules win and are never overwritten.
_UNIT = "/usr/local/lib/systemd/system/cabinpulse.service"
_DEVICE_POLICY = f"{_UNIT}.d/v4l2-only.conf"
_FILES = {
    _UNIT: "systemd/cabinpulse.service",
    _DEVICE_POLICY: "systemd/v4l2-only.conf",
    "/usr/local/lib/sysusers.d/cabinpulse.conf": "systemd/cabinpulse.sysusers",
    "/usr/local/lib/udev/rules.d/70-cabinpulse.rules": "firmware_config/70-cabinpulse.rules",
}


def install(target: Target, board: Board) -> None:
    for path, source in _FILES.items():
        if path == _DEVICE_POLICY and board.is_jetson:
            target.path(path).unlink(missing_ok=True)
        else:
            target.write(path, (CHECKOUT / source).read_text())
    if target.is_live:
        run("systemd-sysusers", "cabinpulse.conf")


def write_config(target: Target, board: Board, has_login: bool) -> None:
    text = (CHECKOUT / f"firmware_config/{board.profile}.yaml").read_text()
    text = text.replace("source: usb:0", "source: /dev/v4l/cabinpulse")  # see the udev rule
    if has_login:
        text = text.replace("# username:", "username:").replace(
            "# password_file:", "password_file:"
        )
    if target.write_once(_CONFIG, text):
        print(f"Wrote {_CONFIG} from the {board.profile} profile.")
    else:
        print(f"Kept your {_CONFIG}. For a fresh profile, move it away and install again.")


def start(target: Target, restart_broker: bool) -> None:
    run("systemctl", "--quiet", "enable", "cabinpulse")
    if not target.is_booted:
        print("Installed. The service starts at the next boot.")
        return
    run("sync")
    run("systemctl", "daemon-reload")
    if shutil.which("udevadm"):
        run("udevadm", "control", "--reload")
        run("udevadm", "trigger", "--subsystem-match=video4linux", "--subsystem-match=dma_heap")
    if restart_broker:
        run("systemctl", "restart", "mosquitto")
    try:
        run("systemctl", "restart", "cabinpulse")
    except InstallError:
        raise InstallError(
            "The service did not start. `journalctl -u cabinpulse` says why."
        ) from None
    print(
        "The service runs, and starts at each boot. To aim the camera:\n"
        "  sudo systemctl stop cabinpulse\n"
        f"  sudo cabinpulse doctor --config {_CONFIG} --snapshot aim.png\n"
        "  sudo systemctl start cabinpulse"
    )


def uninstall(target: Target) -> None:
    if target.is_live and target.path(_UNIT).exists():
        run("systemctl", "--quiet", "disable", *["--now"] * target.is_booted, "cabinpulse")
    for path in _FILES:
        target.path(path).unlink(missing_ok=True)
    drop_ins = target.path(_DEVICE_POLICY).parent
    if drop_ins.is_dir() and not any(drop_ins.iterdir()):
        drop_ins.rmdir()
    if target.is_booted:
        run("systemctl", "daemon-reload")

"""Which board this is, and what its camera and its pins need."""

from dataclasses import dataclass
from pathlib import Path

from installer.system import InstallError

# An older picamera2 cannot time a capture out, and the monitor refuses it.
LEAST_VERSIONS = {"python3-picamera2": "0.3.21"}
_PI_PACKAGES = ("python3-picamera2",)
_PACKAGES = {
    "pi4": _PI_PACKAGES,
    "pi5": _PI_PACKAGES,
    "infrared": _PI_PACKAGES,
    "jetson": (
        "python3-gi",
        "gir1.2-gstreamer-1.0",
        "gstreamer1.0-plugins-base",
        "nvidia-l4t-gstreamer",
    ),
    "usb": (),
}


@dataclass(frozen=True)
class Board:
    profile: str
    is_jetson: bool
    packages: tuple[str, ...]


def detect_board(profile: str = "", root: Path = Path("/")) -> Board:
    """`profile` overrides the choice of config."""
    if profile and profile not in _PACKAGES:
        raise InstallError(f"PROFILE cannot be {profile!r}. Choose from {', '.join(_PACKAGES)}.")
    model_file = root / "proc/device-tree/model"
    model = model_file.read_text(errors="replace") if model_file.exists() else ""
    found = "usb"
    if (root / "etc/nv_tegra_release").exists():
        found = "jetson"
    elif model.startswith("Raspberry Pi"):
        found = "pi5" if " Pi 5" in model or "Module 5" in model else "pi4"
    profile = profile or ("usb" if found.startswith("pi") and _has_only_a_webcam(root) else found)
    pins = ("python3-lgpio",) if found.startswith("pi") else ()  # gpiozero's driver
    return Board(profile, "jetson" in (profile, found), (*_PACKAGES[profile], *pins))


def _has_only_a_webcam(root: Path) -> bool:
    """A Pi's CSI receiver gets its devices only once a sensor has answered."""
    names = [path.read_text() for path in root.glob("sys/class/video4linux/*/name")]
    has_sensor = any(name.startswith(("unicam", "rp1-cfe")) for name in names)
    return not has_sensor and any(root.glob("dev/v4l/by-id/usb-*"))

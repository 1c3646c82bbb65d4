"""Live cameras. Each board's library is imported only on that board."""

from pathlib import Path

from cabinpulse.cameras.base import Driver
from cabinpulse.config import CameraConfig

JETSON_MARK = Path("/etc/nv_tegra_release")


def find_driver(kind: str, device: int | str, config: CameraConfig) -> Driver:
    """Refuses what no retry can mend. An absent camera is no error."""
    if kind == "usb":
        from cabinpulse.cameras.usb import usb_driver

        return usb_driver(device, config)
    if JETSON_MARK.exists():
        from cabinpulse.cameras.jetson import jetson_driver

        return jetson_driver(int(device), config)
    from cabinpulse.cameras.pi import pi_driver

    return pi_driver(int(device), config)

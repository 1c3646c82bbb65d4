"""Live cameras: a Raspberry Pi's, a Jetson's and USB ones.

Pictures enter from the board's camera library, and the face's level from the loop. Frames leave,
and exposure settings go back to the camera. Each library is imported only on its own board.
"""

from pathlib import Path

from cabinpulse.config import CameraConfig
from cabinpulse.sources.cameras.base import CameraDriver

JETSON_MARK = Path("/etc/nv_tegra_release")


def find_driver(kind: str, device: int | str, config: CameraConfig) -> CameraDriver:
    """Refuses what no retry can mend. An absent camera is no error."""
    if kind == "usb":
        from cabinpulse.sources.cameras.usb import usb_driver

        return usb_driver(device, config)
    if JETSON_MARK.exists():
        from cabinpulse.sources.cameras.jetson import jetson_driver

        return jetson_driver(int(device), config)
    from cabinpulse.sources.cameras.pi import pi_driver

    return pi_driver(int(device), config)

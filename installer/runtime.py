"""Which TFLite runtime this Python can run, and which libraries must come from apt.

pip's markers know only the kernel's processor. A 32-bit Pi OS usually boots a 64-bit kernel, so
they say aarch64 there, for which LiteRT is chosen, although it has no 32-bit build.
"""

import platform
import struct
import sys

_ARM_32 = "armv7l armv8l"  # as the markers in pyproject.toml list them
_LAST_32_BIT_PYTHON = (3, 11)  # of tflite-runtime's wheels
_REMEDY = "Write the 64-bit Raspberry Pi OS to the card, and install there."


def is_32_bit_arm() -> bool:
    return platform.machine().startswith(("arm", "aarch64")) and struct.calcsize("P") == 4


def obstacle() -> str | None:
    """Why no runtime can be had, and the remedy."""
    if platform.machine() == "armv6l":
        return "There is no TFLite runtime for this board's ARMv6 processor. Use a Pi 4 or 5."
    if is_32_bit_arm() and sys.version_info[:2] > _LAST_32_BIT_PYTHON:
        return f"This is a 32-bit system, which has no TFLite runtime after Python 3.11. {_REMEDY}"
    return None


def packages() -> tuple[str, ...]:
    """PyPI has no 32-bit ARM wheel of these, nor of msgspec, which pip then compiles."""
    from_apt = "python3-opencv", "python3-yaml", "python3-cffi", "python3-dev", "gcc", "libc6-dev"
    return from_apt if is_32_bit_arm() else ()


def fitted(requirements: list[str]) -> list[str]:
    """On a 32-bit system, the markers for 32-bit ARM also take in the kernel's name."""
    if not is_32_bit_arm():
        return requirements
    return [line.replace(_ARM_32, f"{_ARM_32} aarch64") for line in requirements]

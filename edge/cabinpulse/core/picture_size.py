"""The largest picture that the monitor takes."""

from typing import BinaryIO

from cabinpulse.errors import InputError

MAX_SIDE_PX = 8192  # 8K video fits


def too_large(what: object, size: str = "too large") -> InputError:
    return InputError(
        f"{what} is {size}, over the limit of {MAX_SIDE_PX} a side. "
        "Scale it down: a face 100 pixels wide is enough."
    )


def check_picture_size(width_px: int, height_px: int, what: object) -> None:
    if max(width_px, height_px) > MAX_SIDE_PX:
        raise too_large(what, f"{width_px} x {height_px} pixels")


def check_image_header(file: BinaryIO, what: object) -> None:
    """Decodes nothing. A header that cannot be read passes."""
    # Imported here, since its 3 MB are of no use to a camera or a video.
    import imagesize  # type: ignore[import-untyped]

    width_px, height_px = imagesize.get(file, exif_rotation=False)
    check_picture_size(width_px, height_px, what)


def square_size_px(width_px: int, height_px: int, pixel_aspect: float) -> tuple[int, int]:
    """With square pixels. The coarser side is stretched, so that no detail is lost."""
    return round(width_px * max(pixel_aspect, 1)), round(height_px / min(pixel_aspect, 1))

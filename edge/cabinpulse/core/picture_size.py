"""The largest picture that the monitor takes."""

from cabinpulse.errors import InputError

MAX_SIDE_PX = 8192  # 8K video fits


def check_picture_size(width_px: int, height_px: int, what: object) -> None:
    if max(width_px, height_px) > MAX_SIDE_PX:
        raise InputError(
            f"{what} is {width_px} x {height_px} pixels, over the limit of {MAX_SIDE_PX} a side. "
            "Scale it down: a face 100 pixels wide is enough."
        )


def square_size_px(width_px: int, height_px: int, pixel_aspect: float) -> tuple[int, int]:
    """With square pixels. The coarser side is stretched, so that no detail is lost."""
    return round(width_px * max(pixel_aspect, 1)), round(height_px / min(pixel_aspect, 1))

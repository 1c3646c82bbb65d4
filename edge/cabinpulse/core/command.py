"""What a driver or a display tells the monitor. It travels with a frame, so a trace replays it."""

from collections.abc import Iterable
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

MAX_TEXT_CHARS = 200
COMMAND_FORMS = (
    'Send JSON such as {"do": "acknowledge"}; the others are mute, unmute, new_driver with an '
    f"optional name, and mark with a label. A text is one line of up to {MAX_TEXT_CHARS} characters"
)
_Text = Annotated[str, Meta(max_length=MAX_TEXT_CHARS, pattern=r"\A[^\x00-\x1f\x7f-\x9f]*\Z")]


class Command(Struct, frozen=True, omit_defaults=True):
    do: Literal["acknowledge", "mute", "unmute", "new_driver", "mark"]
    name: _Text | None = None
    label: _Text | None = None

    def __post_init__(self) -> None:
        if self.do == "mark" and not self.label:
            raise ValueError("mark has no label")


def marker_label(channels: Iterable[object]) -> str:
    """Of a sample of an LSL marker stream, which may be numbers, or any text."""
    text = " ".join(f"{c:.10g}" if isinstance(c, float) else str(c) for c in channels)
    return "".join(c if c.isprintable() else " " for c in text[:MAX_TEXT_CHARS]).strip()


def parse_command(text: str | bytes) -> Command:
    """Raises ValueError, with a phrase that names the fault."""
    try:
        return msgspec.json.decode(text, type=Command)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise ValueError(str(error)[:MAX_TEXT_CHARS]) from None

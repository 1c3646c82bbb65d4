"""Where messages and observations go."""

from typing import Protocol

from cabinpulse.messages import Message


class Output(Protocol):
    def send(self, message: Message) -> None: ...

    def close(self) -> None: ...

"""Where messages and observations go.

Messages enter each Output, and leave for a broker, LSL, a text file or the terminal. Observations
enter the recorder, which writes a trace, and the health report. The messages for VSS and Home
Assistant, and the notices to systemd, are also made here.
"""

from typing import Protocol

from cabinpulse.messages import Message


class Output(Protocol):
    def send(self, message: Message) -> None: ...

    def close(self) -> None: ...

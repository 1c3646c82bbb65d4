"""One JSON line for each message."""

from cabinpulse.messages import Message, to_json
from cabinpulse.outputs.line_file import LineFile


class JsonlOutput:
    def __init__(self, name: str, essential: bool = True) -> None:
        self._file = LineFile(name, essential)

    def send(self, message: Message) -> None:
        self._file.write(to_json({"topic": message.topic, "payload": message.payload}))

    def close(self) -> None:
        self._file.close()

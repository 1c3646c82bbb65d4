"""Says why a stream gives no picture: once for each cause, and not for each retry."""

import logging

from cabinpulse.sources.streams.faults import StreamError

log = logging.getLogger(__name__)


class Outage:
    def __init__(self, subject: str, action: str, unexplained: StreamError) -> None:
        self._subject, self._action, self._unexplained = subject, action, unexplained
        self._latest: StreamError | None = None
        self._advised: set[str] = set()

    @property
    def fault(self) -> StreamError:
        """The likeliest cause, if there is no picture."""
        return self._latest or self._unexplained

    def begin(self, fault: StreamError) -> None:
        """A new remedy is news: a camera that was absent may then refuse the login."""
        self._latest = fault
        if fault.advice not in self._advised:
            self._advised.add(fault.advice)
            text = "%s gives no picture (%s); %s. %s"
            log.warning(text, self._subject, fault, self._action, fault.advice)

    def end(self) -> None:
        if self._advised:
            self._latest = None
            self._advised.clear()
            log.info("%s gives pictures again.", self._subject)

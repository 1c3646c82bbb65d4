"""Says why a stream gives no picture: once for each cause, and not for each retry."""

import logging

from cabinpulse.sources.cameras.clock import uptime_s
from cabinpulse.sources.streams.faults import StreamError

log = logging.getLogger(__name__)


class Outage:
    def __init__(self, subject: str, action: str, unexplained: StreamError) -> None:
        self._subject, self._action, self._unexplained = subject, action, unexplained
        self._latest: StreamError | None = None
        self._advised: set[str] = set()
        self._failed_s = 0.0

    @property
    def has_begun(self) -> bool:
        return self._latest is not None

    @property
    def fault(self) -> StreamError:
        """The likeliest cause, if there is no picture."""
        return self._latest or self._unexplained

    def begin(self, fault: StreamError) -> None:
        """A new remedy is news: a camera that was absent may then refuse the login."""
        self._latest, self._failed_s = fault, uptime_s()
        if fault.advice not in self._advised:
            self._advised.add(fault.advice)
            text = "%s gives no picture (%s); %s. %s"
            log.warning(text, self._subject, fault, self._action, fault.advice)

    def end(self, arrived_s: float) -> None:
        """A picture that arrived before the fault, and has waited since, ends nothing."""
        if self.has_begun and arrived_s > self._failed_s:
            self._latest = None
            self._advised.clear()
            log.info("%s gives pictures again.", self._subject)

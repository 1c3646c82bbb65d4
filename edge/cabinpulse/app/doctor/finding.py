"""The result of one check, and what the results mean for each of the monitor's two jobs."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

WATCHING, PULSE = "watching", "pulse"
_PROOFS = {WATCHING: "eyes", PULSE: "signal"}  # the check that must have seen the job done


class Verdict(Enum):
    OK = "ok"
    WARN = "warn"  # it works, but could be better
    FAIL = "FAIL"
    SKIP = "skip"


@dataclass(frozen=True, slots=True)
class Finding:
    subject: str
    verdict: Verdict
    seen: str
    advice: str = ""
    jobs: tuple[str, ...] = (WATCHING, PULSE)  # that a failure stops

    def __str__(self) -> str:
        lines = [f"{self.verdict.value:<5} {self.subject:<11} {self.seen}"]
        if self.advice:
            lines.append(f"{'':<17} {self.advice}")
        # File names are users' text, and must not steer the terminal.
        return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def obstacles(findings: Sequence[Finding], job: str) -> list[str]:
    return [f.subject for f in findings if f.verdict is Verdict.FAIL and job in f.jobs]


def is_ready(findings: Sequence[Finding], job: str) -> bool | None:
    """None if nothing failed, but the job itself could not be tried."""
    if obstacles(findings, job):
        return False
    return (
        any(f.subject == _PROOFS[job] and f.verdict is not Verdict.SKIP for f in findings) or None
    )

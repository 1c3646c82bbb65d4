"""The result of one check."""

from dataclasses import dataclass
from enum import Enum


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

    def __str__(self) -> str:
        lines = [f"{self.verdict.value:<5} {self.subject:<11} {self.seen}"]
        if self.advice:
            lines.append(f"{'':<17} {self.advice}")
        # File names are users' text, and must not steer the terminal.
        return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)

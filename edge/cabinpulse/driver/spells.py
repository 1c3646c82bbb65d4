"""The likeliest course of events so far, by the Viterbi algorithm, decided frame by frame.

Evidence is a log-odds for each second, and a change of state has a price in the same unit. So
strong evidence is believed at once and weak evidence late, and noise changes nothing. A spell that
is believed late is still dated from its true start.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

State = TypeVar("State")

# Frames err together, so a second of them is worth no more than this. A plain "no" is worth more.
SURE, SURELY_NOT = 3.0, -8.0
_ASIDE_MEMORY_S = 1.0


@dataclass(slots=True)
class Spell(Generic[State]):
    state: State
    start_t: float
    score: float = 0.0  # of the likeliest course that ends in this spell
    support: float = 0.0  # the evidence within it
    aside: float = 0.0  # the recent mean of other evidence, which has no say in the course

    def length_s(self, t: float) -> float:
        return round(t - self.start_t, 6)


class Spells(Generic[State]):
    def __init__(self, prices: Mapping[State, float]) -> None:
        """Of entering each state. The course begins in the first."""
        self._prices = prices
        self.now = Spell(next(iter(prices)), -math.inf)
        self._rivals = {self.now.state: self.now}

    def update(
        self, t: float, step_s: float, evidence: Mapping[State, float], aside: float = 0.0
    ) -> Spell[State]:
        lead, share = self.now.score, 1 - math.exp(-step_s / _ASIDE_MEMORY_S)
        for state, price in self._prices.items():
            spell = self._rivals.get(state)
            if spell is None or spell.score <= lead - price:
                spell = self._rivals[state] = Spell(state, t, lead - price)
            gain = step_s * evidence.get(state, 0.0)
            spell.score += gain - lead
            spell.support += gain
            spell.aside += share * (aside - spell.aside)
        leader = max(self._rivals.values(), key=lambda spell: spell.score)
        if leader.score > self.now.score:
            del self._rivals[self.now.state]  # what has ended stays ended
            self.now = leader
        return self.now

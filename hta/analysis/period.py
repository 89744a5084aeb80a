"""How many pieces an orbit's set cycles through."""

from dataclasses import dataclass

import numpy as np

from hta.analysis.halves import Analysis
from hta.formulas.constants import mp
from hta.kernel.factors import fixed_point
from hta.kernel.quantities import Sums, Term


@dataclass(frozen=True)
class Period(Analysis):
    """A set of period p resonates at 1/q just for the divisors q of p, so the largest is p."""

    largest: int

    @property
    def frequencies(self) -> dict[int, int]:
        return {period: fixed_point(mp.one / period) for period in range(2, self.largest + 1)}

    @property
    def rows(self) -> list[str]:
        return [f"period|up to {self.largest}|{self.halves.key}"]

    @property
    def terms(self) -> list[Term]:
        pairs = (self.halves.terms(self.halves.probes.peaked, f) for f in self.frequencies.values())
        return self.halves.chaos_terms + [term for pair in pairs for term in pair]

    def reduce(self, sums: Sums, state: np.ndarray) -> np.ndarray:
        found = np.ones(state.shape[1])
        for period, frequency in self.frequencies.items():
            found[self.halves.resonating(sums, frequency)] = period
        return np.where(self.halves.chaotic(sums), 0, found)[None]

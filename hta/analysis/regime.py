"""Whether an orbit is chaotic, resonates at a frequency, or neither."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from hta.analysis.halves import Analysis
from hta.config.models import Regime as RegimeName
from hta.kernel.quantities import Sums, Term

REGIMES: tuple[str, ...] = get_args(RegimeName)
NON_RESONATING, RESONATING, CHAOTIC = range(len(REGIMES))


@dataclass(frozen=True)
class Regime(Analysis):
    frequency: int

    @property
    def rows(self) -> list[str]:
        return [f"regime|{self.frequency:032x}|{self.halves.key}"]

    @property
    def terms(self) -> list[Term]:
        return self.halves.chaos_terms + self.halves.terms(
            self.halves.probes.peaked, self.frequency
        )

    def reduce(self, sums: Sums, state: np.ndarray) -> np.ndarray:
        tests = [self.halves.chaotic(sums), self.halves.resonating(sums, self.frequency)]
        return np.select(tests, [CHAOTIC, RESONATING], NON_RESONATING)[None]

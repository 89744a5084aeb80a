"""Compare a probe's weighted averages over the two halves of an orbit.

On a regular orbit they converge faster than any power of T, and on a chaotic one only as T^−½
(Das et al., EPL 114, 40005, 2016; Meiss and Sander, arXiv:2106.15024).
"""

from dataclasses import dataclass

import numpy as np

from hta.analysis.probes import Probes
from hta.formulas.tree import Formula
from hta.kernel.factors import smooth_total
from hta.kernel.quantities import Companion, Sums, Term

# Raise these with any change to the probes or the tests on them: that retires stored verdicts.
METHOD_VERSION = 1
REAL_METHOD_VERSION = 2  # for systems with a real variable

# How closely the halves must agree, relative to their size. A nearby frequency leaks weak averages
# whose phases agree by chance now and then, so below a size of 1e-4 the bound tightens in step.
_EQUAL = 1e-3
_STRONG = 1e-4
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Halves:
    probes: Probes
    iterations: int
    digits: float

    @property
    def key(self) -> str:
        version = REAL_METHOD_VERSION if self.probes.units.real else METHOD_VERSION
        return f"method {version}|{self.digits!r} digits|{self.iterations}"

    @property
    def middle(self) -> int:
        """Beside a fixed point with a round tune, such as 0.211, a nearby harmonic leaks exactly
        alike into equal halves. Only a real variable's probes magnify so small an orbit."""
        return (
            max(1, self.iterations * 15 // 31) if self.probes.units.real else self.iterations // 2
        )

    def terms(self, probe: Formula, frequency: int) -> list[Term]:
        halves = (0, self.middle), (self.middle, self.iterations)
        return [Term(probe, frequency, half) for half in halves]

    def averages(self, sums: Sums, probe: Formula, frequency: int) -> list[np.ndarray]:
        """Both count k from the orbit's start, so only a true resonance gives equal phases."""
        lengths = self.middle, self.iterations - self.middle
        return [
            sums(term) * (1 / smooth_total(length))
            for term, length in zip(self.terms(probe, frequency), lengths, strict=True)
        ]

    @property
    def chaos_terms(self) -> list[Term]:
        return [term for probe in self.probes.smooth for term in self.terms(probe, 0)]

    def chaotic(self, sums: Sums) -> np.ndarray:
        """Several probes, since the halves of one can agree by chance."""
        pairs = (self.averages(sums, probe, 0) for probe in self.probes.smooth)
        return np.max([np.abs(a.real - b.real) for a, b in pairs], axis=0) > 10**-self.digits

    def resonating(self, sums: Sums, frequency: int) -> np.ndarray:
        """Whether a regular orbit has a steady, non-zero average at this frequency."""
        first, second = self.averages(sums, self.probes.peaked, frequency)
        size = np.abs(first + second) / 2
        equal = np.abs(first - second) < _EQUAL * size * np.minimum(1, size / _STRONG)
        return (frequency == 0) | (equal & (size > _ROUNDING))


@dataclass(frozen=True)
class Analysis:
    """A quantity that is read from the two halves."""

    halves: Halves

    @property
    def iterations(self) -> int:
        return self.halves.iterations

    @property
    def companions(self) -> list[Companion]:
        units = self.halves.probes.units
        return [units] if units.real else []

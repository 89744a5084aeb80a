"""Compare a probe's weighted averages over the two halves of an orbit.

On a regular orbit they converge faster than any power of T, and on a chaotic one only as T^−½
(Das et al., EPL 114, 40005, 2016; Meiss and Sander, arXiv:2106.15024).
"""

from dataclasses import dataclass

import numpy as np

from hta.analysis.probes import Probes
from hta.formulas.tree import Formula
from hta.kernel.factors import smooth_total
from hta.kernel.quantities import Sums, Term

# Raise this with any change to the probes or the tests on them: it retires stored verdicts.
METHOD_VERSION = 1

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
        return f"method {METHOD_VERSION}|{self.digits!r} digits|{self.iterations}"

    def terms(self, probe: Formula, frequency: int) -> list[Term]:
        middle = self.iterations // 2
        return [Term(probe, frequency, half) for half in ((0, middle), (middle, self.iterations))]

    def averages(self, sums: Sums, probe: Formula, frequency: int) -> list[np.ndarray]:
        """Both count k from the orbit's start, so only a true resonance gives equal phases."""
        lengths = self.iterations // 2, self.iterations - self.iterations // 2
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

"""What a pass over the orbits can be asked for."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from hta.formulas.tree import Formula


@dataclass(frozen=True)
class Term:
    """A running sum of exp(2πi·k·ω)·f: plain, or smoothly weighted over a window of steps."""

    observable: Formula
    frequency: int  # in units of 1/TURN
    window: tuple[int, int] | None = None


Sums = Callable[[Term], np.ndarray]


# Gives the states that follow one, step by step.
Ahead = Callable[[np.ndarray], Iterator[np.ndarray]]


class Companion(Protocol):
    """Further numbers that each orbit carries for a quantity's sake. They are set at k = 0."""

    @property
    def names(self) -> Sequence[str]:
        """What formulas call them. Each has a space, so that it is no user's name."""

    def begin(self, state: np.ndarray, ahead: Ahead) -> np.ndarray: ...


class Quantity(Protocol):
    """Numbers for each start, made from running sums once `iterations` steps are done."""

    @property
    def iterations(self) -> int: ...

    @property
    def rows(self) -> Sequence[str]:
        """A label for each number. It is the key in run files, so it holds all that decides it."""

    @property
    def terms(self) -> Sequence[Term]: ...

    @property
    def companions(self) -> Sequence[Companion]: ...

    def reduce(self, sums: Sums, state: np.ndarray) -> np.ndarray:
        """One row for each label. The pass then sets the columns of escaped orbits to NaN."""


@dataclass(frozen=True)
class Sum:
    """A harmonic sum. It is kept undivided, so that a later pass can go on with the same bits."""

    observable: Formula
    meaning: str  # its text, with that of the helpers that it reads
    frequency: int
    iterations: int
    weighting: str
    companions = ()

    @cached_property
    def rows(self) -> list[str]:
        key = f"{self.weighting}|{self.meaning}|{self.frequency:032x}|{self.iterations}"
        return [f"real|{key}", f"imaginary|{key}"]

    @property
    def terms(self) -> list[Term]:
        window = (0, self.iterations) if self.weighting == "smooth" else None
        return [Term(self.observable, self.frequency, window)]

    def reduce(self, sums: Sums, state: np.ndarray) -> np.ndarray:
        total = sums(self.terms[0])
        return np.array([total.real, total.imag])


@dataclass(frozen=True)
class State:
    """Where the orbits are."""

    variables: tuple[str, ...]
    iterations: int
    terms = companions = ()

    @property
    def rows(self) -> list[str]:
        return [f"state|{name}|{self.iterations}" for name in self.variables]

    def reduce(self, sums: Sums, state: np.ndarray) -> np.ndarray:
        return state[: len(self.variables)]


def rows_of(quantities: Sequence[Quantity]) -> list[str]:
    return [row for quantity in quantities for row in quantity.rows]

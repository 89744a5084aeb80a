"""What a pass over the orbits can be asked for."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hta.dynamics.step import Step
from hta.formulas.tree import Formula


@dataclass(frozen=True)
class Term:
    """A running sum of exp(2πi·k·ω)·f: plain, or smoothly weighted over a window of steps."""

    observable: Formula
    frequency: int  # in units of 1/TURN
    window: tuple[int, int] | None = None
    node: int | None = None  # if the observable has a value for each


Sums = Callable[[Term], np.ndarray]
# The state by name. Each array has one row or one for each node, and a column for each orbit.
Orbits = Mapping[str, np.ndarray]
# Gives the states that would follow, step by step, if some of the present one were changed.
Ahead = Callable[[Orbits], Iterator[Orbits]]


class Companion:
    """Further state that each orbit carries for a quantity's sake, from k = 0 on."""

    key: str  # all that decides its values, beyond its names; needed only to be saved

    def extend(self, step: Step) -> Step:
        raise NotImplementedError

    def begin(self, orbits: Orbits, ahead: Ahead) -> None:
        """Set its state, in place. It is zero until then."""


class Quantity:
    """Numbers for each start, made from running sums and the state once `iterations` are done."""

    iterations: int
    terms: Sequence[Term] = ()
    companions: Sequence[Companion] = ()
    outlives = False  # Otherwise an orbit that has escaped gets NaN.
    resumes = False  # whether the state and the plain sums of any earlier step are enough to go on
    settled_by: str | None = None  # Once this state is zero, the orbit has no more to say.

    @property
    def rows(self) -> Sequence[str]:
        """A label for each number. It is the key in run files, so it holds all that decides it."""
        raise NotImplementedError

    def reduce(self, sums: Sums, orbits: Orbits) -> np.ndarray:
        """One row for each label."""
        raise NotImplementedError


@dataclass(frozen=True)
class Sum(Quantity):
    """A harmonic sum. It is kept undivided, so that a later pass can go on with the same bits."""

    observable: Formula
    meaning: str  # its text, with that of the helpers that it reads
    frequency: int
    iterations: int
    weighting: str
    node: int | None = None

    @cached_property
    def rows(self) -> list[str]:
        meaning = self.meaning + at_node(self.node)
        key = f"{self.weighting}|{meaning}|{self.frequency:032x}|{self.iterations}"
        return [f"real|{key}", f"imaginary|{key}"]

    @cached_property
    def terms(self) -> list[Term]:  # type: ignore[override]
        window = (0, self.iterations) if self.weighting == "smooth" else None
        return [Term(self.observable, self.frequency, window, self.node)]

    @property
    def resumes(self) -> bool:  # type: ignore[override]
        return self.weighting == "uniform"


@dataclass(frozen=True)
class State(Quantity):
    """Where the orbits are, or what a companion holds."""

    step: Step = field(compare=False, repr=False)
    names: tuple[str, ...]
    iterations: int
    key: str = ""
    outlives: bool = False
    settled_by: str | None = None

    @cached_property
    def rows(self) -> list[str]:
        places = (
            f"{name}{at_node(node)}" for name in self.names for node in self.step.nodes_of(name)
        )
        return [f"state|{place}{self.key}|{self.iterations}" for place in places]

    def reduce(self, sums: Sums, orbits: Orbits) -> np.ndarray:
        return np.vstack([orbits[name] for name in self.names])


def at_node(node: int | None) -> str:
    return "" if node is None else f" at node {node}"


def rows_of(quantities: Sequence[Quantity]) -> list[str]:
    return [row for quantity in quantities for row in quantity.rows]


def settler_of(quantities: Sequence[Quantity]) -> str | None:
    """The state whose being zero settles all of these."""
    settlers = {one.settled_by for one in quantities}
    return settlers.pop() if len(settlers) == 1 else None

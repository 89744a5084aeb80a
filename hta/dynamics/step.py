"""One iteration of any system, as assignments and loops over named values.

Names of our own have a space in them, so that none is a user's. A name with a prime is the new
value of that state; state without one stays as it is.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from hta.formulas.graph import Graph
from hta.formulas.system import Interval
from hta.formulas.tree import Formula

REAL = (-math.inf, math.inf)
BEAT = "beat number"  # the state that counts them, if an iteration has several


@dataclass(frozen=True)
class Assign:
    name: str
    formula: Formula
    into: Interval | None = None  # wraps the value; REAL only turns infinity into NaN


@dataclass(frozen=True)
class Loop:
    """Repeats its body for each orbit while that orbit's `going` is not zero.

    The body reads the carried names and assigns them with a prime. Afterwards they hold their last
    values.
    """

    carried: dict[str, Formula]  # with their first values
    going: str  # one of them
    body: tuple[Assign, ...]
    position: tuple[str, ...] = ()  # those that are the orbit's coordinates, if it moves here
    rounds: float = 1  # how many to expect
    most: float = 1


@dataclass(frozen=True)
class Step:
    variables: dict[str, Interval | None]  # the user's, which come first in the state
    state: tuple[str, ...]  # All but the variables and `copies` begin at 0.
    body: tuple[Assign | Loop, ...]
    position: tuple[str, ...]  # the state that a tangent vector belongs to
    # An exact rescaling of some state, which may therefore be done after any number of steps.
    tidying: tuple[Assign, ...] = ()
    lost_for_good: tuple[str, ...] = ()  # Once one of these is NaN, the orbit stays escaped.
    sines: tuple[Formula, ...] = ()  # the angles whose sines observables may reuse
    # The variables whose `advance of` is continuous. That of others may jump by whole turns.
    lifted: frozenset[str] = field(default_factory=frozenset)
    clock: str | None = None  # the state that has a flow's time since its start
    time_per_sample: Formula | None = None  # if a flow is sampled throughout
    copies: dict[str, str] = field(default_factory=dict)  # state that begins as some variable
    tame: bool = (
        False  # Sines need no guard against huge angles, since such an orbit is lost anyway.
    )
    substeps: int = 1  # of an integrator, to expect in one iteration
    graph: Graph | None = None
    per_node: frozenset[str] = frozenset()  # the state that each node has
    lead: int = 0  # iterations that only bring the starts into place
    beats: int = 1  # runs of the body in one iteration, so that a long one can pause

    def nodes_of(self, name: str) -> Sequence[int | None]:
        """The rows of some state."""
        return range(len(self.graph)) if self.graph and name in self.per_node else [None]

    def extended(self, state: list[str], *body: Assign, per_node: bool = False) -> "Step":
        local = self.per_node.union(state if per_node and self.graph else ())
        return replace(self, state=(*self.state, *state), body=(*self.body, *body), per_node=local)

"""A sweep, checked and expanded."""

import functools
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from hta.analysis.base import Analysis, Variable
from hta.analysis.table import AVERAGES
from hta.config.parameters import Parameters
from hta.config.points import Points
from hta.config.sample import Sample
from hta.dynamics.maps import map_step
from hta.dynamics.step import Step
from hta.formulas.constants import Precise
from hta.formulas.system import System
from hta.formulas.tree import Formula, text
from hta.kernel.factors import fixed_point

_FEW_STARTS = 100_000


@dataclass(frozen=True)
class Sweep:
    system: System
    parameters: Parameters
    points: Points
    observables: dict[str, Formula]  # by label
    frequencies: dict[str, Precise]  # by label
    iterations: list[int]  # ascending
    weighting: str
    analyses: dict[str, Analysis]
    transient: int
    sample: Sample | None = None
    notes: tuple[str, ...] = ()  # readings of its text or its system's that may not be meant

    @functools.cached_property
    def step(self) -> Step:
        return self.sample.step(self.system) if self.sample else map_step(self.system)

    @property
    def unit(self) -> Precise | None:
        """The time of an iteration, if frequencies and durations are in units of time."""
        return self.sample and self.sample.unit

    @functools.cached_property
    def turns(self) -> list[int]:
        """The frequencies per iteration, as the kernel takes them."""
        unit = self.unit
        return [fixed_point(omega * unit if unit else omega) for omega in self.frequencies.values()]

    @property
    def dimension(self) -> int:
        """Of the phase space."""
        return len(self.system.coordinates)

    @functools.cached_property
    def variables(self) -> dict[str, Variable]:
        """Those of its dataset."""
        further = (one.VARIABLES for one in self.analyses.values())
        along = ("node",) * (self.nodes[0] is not None)
        averages = {k: replace(v, dimensions=v.dimensions + along) for k, v in AVERAGES.items()}
        return functools.reduce(operator.or_, further, averages if self.observables else {})

    @functools.cached_property
    def nodes(self) -> Sequence[int | None]:
        """Each node, if any observable has a value for each."""
        each = map(self.system.nodes_of, self.observables.values())
        return next((nodes for nodes in each if nodes[0] is not None), [None])

    @functools.cached_property
    def further_labels(self) -> dict[str, tuple[Sequence[Any], str]]:
        """The values and the meaning of each dimension that its analyses or its graph add."""
        found = {k: v for one in self.analyses.values() for k, v in one.labels(self).items()}
        graph = self.system.graph
        return found | ({"node": (list(graph.labels), "node")} if graph else {})

    @property
    def map_steps(self) -> int:
        return self.parameters.count * self.points.count * (self.transient + self.iterations[-1])

    @property
    def has_few_starts(self) -> bool:
        return self.points.count <= _FEW_STARTS

    @property
    def is_wide(self) -> bool:
        """Whether blocks, jobs and run files hold many parameter points each."""
        points, starts = self.parameters.count, self.points.count
        return self.has_few_starts and points > (8 if starts <= _FEW_STARTS // 20 else 200)

    @property
    def in_lanes(self) -> list[str]:
        """The parameters that differ between the orbits of a block."""
        names = self.parameters.names if self.is_wide else []
        return [name for name in names if self.parameters.dimensions_of(name)]

    def describe(self) -> dict[str, Any]:
        """The keys that `hta.sweep` needs to compute this sweep again."""
        times: dict[str, Any] = {"iterations": self.iterations}
        times |= {"transient": self.transient} if self.transient else {}
        if unit := self.unit:
            times = {"duration": [float(unit * count) for count in self.iterations]}
            times |= {"transient": float(unit * self.transient)} if self.transient else {}
        return (
            {
                "system": self.system.describe(),
                "parameters": self.parameters.describe(),
                "points": self.points.describe(),
                "observables": {label: text(f) for label, f in self.observables.items()} or [],
                "frequencies": list(self.frequencies),
                "weighting": self.weighting,
                "analyses": {k: v.model_dump(exclude_none=True) for k, v in self.analyses.items()},
            }
            | times
            | ({"sample": self.sample.describe()} if self.sample else {})
        )

"""Some of a sweep's parameter points, each with all its starts: the orbits of one pass."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hta.config.points import Points
from hta.config.sweep import Sweep
from hta.dynamics.step import Step
from hta.formulas.system import Interval
from hta.kernel.legs import Block
from hta.sweeps.starts import start_values


@dataclass(frozen=True, eq=False)
class Batch:
    """Orbit i is that of start i mod n at point i // n, where n is the number of starts."""

    # For each part of the state: the variable that it begins as, each node's name for that, and
    # the interval that it wraps into.
    rows: list[tuple[str, list[str], Interval | None]]
    points: Points
    names: list[str]
    in_lanes: list[str]  # the parameters that each orbit carries after its state
    table: np.ndarray  # a row for each point, and a column for each name

    @classmethod
    def of(
        cls,
        sweep: Sweep,
        table: np.ndarray,
        step: Step | None = None,
        in_lanes: list[str] | None = None,
    ) -> "Batch":
        step = step or sweep.step
        sources = {name: step.copies.get(name, name) for name in step.state}
        rows = [
            (
                source,
                [sweep.system.at(source, node) for node in step.nodes_of(name)],
                step.variables.get(source),
            )
            for name, source in sources.items()
        ]
        lanes = sweep.in_lanes if in_lanes is None else in_lanes
        return cls(rows, sweep.points, sweep.parameters.names, lanes, table)

    @property
    def count(self) -> int:
        return len(self.table) * self.points.count

    @property
    def shared(self) -> list[float]:
        """The other parameters' values."""
        pairs = zip(self.names, self.table[0].tolist(), strict=True)
        return [value for name, value in pairs if name not in self.in_lanes]

    def values(self, block: Block) -> dict[str, np.ndarray | float]:
        """The parameters and the starts of some orbits. Starts are as given: not yet wrapped."""
        point, start = divmod(block[0], self.points.count)
        if block[1] <= (point + 1) * self.points.count:
            parameters = dict(zip(self.names, self.table[point], strict=True))
            return parameters | start_values(
                self.points, parameters, (start, start + block[1] - block[0])
            )
        points, starts = np.divmod(np.arange(*block), self.points.count)
        parameters = dict(zip(self.names, self.table[points].T, strict=True))
        return parameters | start_values(self.points, parameters, (0, self.points.count), starts)

    def state(self, block: Block) -> np.ndarray:
        """The wrapped starts, and below them the parameters in lanes."""
        values, parts = self.values(block), []
        for variable, names, interval in [*self.rows, *((k, [k], None) for k in self.in_lanes)]:
            parts.append(part := np.empty((len(names), block[1] - block[0])))
            for row, name in zip(part, names, strict=True):
                row[:] = values.get(name, values.get(variable, 0))
            if interval:
                low, high = interval
                outside = (part < low) | (part >= high)
                part[outside] = np.minimum(
                    low + (part[outside] - low) % (high - low), np.nextafter(high, low)
                )
        state = np.vstack(parts)
        if self.points.tied:  # A map may forget a variable, and with it that there was no start.
            state[:, np.isnan(state).any(axis=0)] = np.nan
        return state + 0.0

    def recipe(self, block: Block) -> Callable[[], np.ndarray]:
        return functools.partial(Batch.state, *self.narrowed(block))

    def narrowed(self, block: Block) -> tuple["Batch", Block]:
        """The same orbits in a batch that is small enough to send to a worker."""
        count, points = self.points.count, self.points
        first, last = block[0] // count, (block[1] - 1) // count + 1
        block = block[0] - first * count, block[1] - first * count
        if points.rows is not None and last == first + 1:
            points = replace(
                points, count=block[1] - block[0], rows=np.asarray(points.rows[slice(*block)])
            )
            block = 0, points.count
        return replace(self, points=points, table=self.table[first:last]), block

"""A sweep's parameters: swept, fixed, or tied to others."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hta import limits
from hta.config.fields import refuse_infinity
from hta.config.models import RangeModel
from hta.config.systems import in_order
from hta.config.validation import rename
from hta.config.values import Given, parameter_values
from hta.errors import ConfigError, Problems
from hta.formulas.constants import as_typed, evaluate
from hta.formulas.parser import parse
from hta.formulas.system import System
from hta.formulas.tree import Formula, names_in, text

_LISTED = 1_000  # A description gives a longer range as that range.
_CHECKED = 100_000  # Tying more values than this takes seconds, so it waits until they are needed.


@dataclass(frozen=True, eq=False)
class Parameters:
    """The points are the product of the swept values; the last parameter runs fastest."""

    swept: dict[str, list[float]]  # in the system's order
    derived: dict[str, Formula]  # fixed or tied, each after those that it reads
    ranges: dict[str, RangeModel]

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.swept.values()))

    @property
    def count(self) -> int:
        return math.prod(self.shape)

    @property
    def names(self) -> list[str]:
        return sorted([*self.swept, *self.derived])

    def dimensions_of(self, name: str) -> list[str]:
        """The swept parameters that a parameter's value depends on."""
        if name in self.swept:
            return [name]
        found = {d for other in names_in(self.derived[name]) for d in self.dimensions_of(other)}
        return [dimension for dimension in self.swept if dimension in found]

    @functools.cached_property
    def _known(self) -> dict[str, np.ndarray]:
        axes = np.meshgrid(*self.swept.values(), indexing="ij", sparse=True)
        return dict(zip(self.swept, axes, strict=True))

    def values(self, name: str) -> np.ndarray:
        """A parameter at every point, with length 1 along the dimensions that it ignores."""
        if name not in self._known:
            read = sorted(names_in(self.derived[name]))
            tie = np.frompyfunc(functools.partial(self._tied, name, read), len(read) + 1, 1)
            everywhere = np.zeros((1,) * len(self.shape))
            self._known[name] = np.asarray(tie(everywhere, *map(self.values, read)), float)
        return self._known[name]

    def _tied(self, name: str, read: list[str], _: float, *values: float) -> float:
        try:
            return float(
                evaluate(self.derived[name], dict(zip(read, map(as_typed, values), strict=True)))
            )
        except ConfigError as error:
            place = dict(zip(read, values, strict=True))
            raise ConfigError(f"{name} has no value at {place}: {error}") from None

    def table(self, points: range | np.ndarray) -> np.ndarray:
        """A row for each of these points, and a column for each of `names`."""
        indices = np.arange(points.start, points.stop) if isinstance(points, range) else points
        cells = np.unravel_index(indices, self.shape) if self.swept else ()
        table = np.empty((len(points), len(self.names)))
        for column, name in zip(table.T, self.names, strict=True):
            column[:] = np.broadcast_to(self.values(name), self.shape)[cells]
        return table

    def point(self, index: int) -> dict[str, float]:
        cell = np.unravel_index(index, self.shape)
        values = {name: axis[i] for (name, axis), i in zip(self.swept.items(), cell, strict=True)}
        for name, formula in self.derived.items():
            read = sorted(names_in(formula))
            values[name] = self._tied(name, read, 0, *(values[other] for other in read))
        return dict(sorted(values.items()))

    def describe(self) -> dict[str, Any]:
        long = {name: span for name, span in self.ranges.items() if span.count > _LISTED}
        return (
            self.swept
            | {name: span.model_dump(by_alias=True) for name, span in long.items()}
            | {
                name: text(formula) if names_in(formula) else self.values(name).item()
                for name, formula in self.derived.items()
            }
        )


def build_parameters(
    given: dict[str, Given], system: System, formulas: list[Formula], notes: list[str]
) -> Parameters:
    """Only a parameter that the map or one of `formulas` reads needs a value."""
    problems, names = Problems(), list(system.parameters)
    given = rename("parameter", given, names, problems)
    misspelt = bool(problems.found)
    ranges = {name: span for name, span in given.items() if isinstance(span, RangeModel)}
    lengths = [len(values) for values in given.values() if isinstance(values, list)]
    count = math.prod([*lengths, *(span.count for span in ranges.values())])
    if count > limits.PARAMETER_POINTS:
        raise ConfigError(
            f"{count:,} parameter points exceed the limit of {limits.PARAMETER_POINTS:,}"
        )
    swept, derived = {}, {}
    for name, default in system.parameters.items():
        with problems.at(name):
            value = given.get(name)
            if isinstance(value, str):
                if value not in names:
                    refuse_infinity(value)
                derived[name] = parse(value, names, notes)
            elif value is not None:
                swept[name] = parameter_values(value)
            elif default is not None:
                derived[name] = default
    read = system.reads(*formulas, *system.formulas.values(), *derived.values())
    for name in names:
        if name in read and name not in given and name not in derived and not misspelt:
            problems.add(f"the system needs a value for {name!r}")
    problems.check()
    parameters = Parameters(swept, in_order(derived), ranges)
    for name in parameters.derived:
        if math.prod(len(swept[one]) for one in parameters.dimensions_of(name)) <= _CHECKED:
            parameters.values(name)
    return parameters

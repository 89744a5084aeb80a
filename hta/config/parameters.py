"""A sweep's parameters: swept, fixed, or tied to others."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

from hta import limits
from hta.config.fields import refuse_infinity
from hta.config.systems import in_order
from hta.config.validation import rename
from hta.config.values import Given, parameter_values
from hta.errors import ConfigError, Problems
from hta.formulas.constants import as_typed, evaluate
from hta.formulas.parser import parse
from hta.formulas.system import System
from hta.formulas.tree import Formula, names_in, text


@dataclass(frozen=True)
class Parameters:
    swept: dict[str, list[float]]  # in the system's order
    derived: dict[str, Formula]  # fixed or tied, each after those that it reads
    points: list[dict[str, float]]  # the product of the swept values, with every name, sorted

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.swept.values()))

    def dimensions_of(self, name: str) -> list[str]:
        """The swept parameters that a parameter's value depends on."""
        if name in self.swept:
            return [name]
        found = {d for other in names_in(self.derived[name]) for d in self.dimensions_of(other)}
        return [dimension for dimension in self.swept if dimension in found]

    def describe(self) -> dict[str, Any]:
        return self.swept | {
            name: text(formula) if names_in(formula) else self.points[0][name]
            for name, formula in self.derived.items()
        }


def build_parameters(
    given: dict[str, Given], system: System, formulas: list[Formula], notes: list[str]
) -> Parameters:
    """Only a parameter that the map or one of `formulas` reads needs a value."""
    problems, names = Problems(), list(system.parameters)
    given = rename("parameter", given, names, problems)
    misspelt = bool(problems.found)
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
    read = system.reads(*formulas, *system.map.values(), *derived.values())
    for name in names:
        if name in read and name not in given and name not in derived and not misspelt:
            problems.add(f"the system needs a value for {name!r}")
    problems.check()
    if (count := math.prod(map(len, swept.values()))) > limits.JOBS:
        raise ConfigError(f"{count:,} parameter points exceed the limit of {limits.JOBS:,} jobs")
    derived = in_order(derived)
    points = [
        _point(dict(zip(swept, v, strict=True)), derived)
        for v in itertools.product(*swept.values())
    ]
    return Parameters(swept, derived, points)


def _point(values: dict[str, float], derived: dict[str, Formula]) -> dict[str, float]:
    for name, formula in derived.items():
        read = {other: values[other] for other in sorted(names_in(formula))}
        try:
            values[name] = float(evaluate(formula, {k: as_typed(v) for k, v in read.items()}))
        except ConfigError as error:
            raise ConfigError(f"{name} has no value at {read}: {error}") from None
    return dict(sorted(values.items()))

"""What a dataset offers to a figure, and how `select` picks from it."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hta.config.fields import as_number, as_whole
from hta.config.sweep import Sweep
from hta.errors import ConfigError, quote, shorten
from hta.formulas.parser import parse
from hta.formulas.tree import CONSTANTS, FUNCTIONS, text

# The dimensions that every dataset has, between the parameters and the starts.
CASES = ("observable", "frequency", "iterations")


@dataclass(frozen=True)
class Contents:
    """A dataset's labels. They are known before it is computed, so figures are checked early."""

    cases: dict[str, Sequence[Any]]  # swept parameters, observable, frequency, iterations
    starts: dict[str, Any]  # the grid's variables with their centres, first one first; or point
    constants: dict[str, float]
    formulas: Sequence[str]
    omegas: Sequence[float]
    variables: set[str]

    @classmethod
    def of(cls, sweep: Sweep) -> "Contents":
        points, parameters, analyses = sweep.points, sweep.parameters, sweep.analyses
        fixed = [name for name in parameters.derived if not parameters.dimensions_of(name)]
        results = {"regime": analyses.regime, "period": analyses.period, "part": analyses.partition}
        return cls(
            cases={
                **parameters.swept,
                "observable": list(sweep.observables),
                "frequency": list(sweep.frequencies),
                "iterations": sweep.iterations,
            },
            starts={name: _Centres(sweep, name) for name in points.grid}
            or {"point": range(points.count)},
            constants=points.fixed | {name: parameters.points[0][name] for name in fixed},
            formulas=list(map(text, sweep.observables.values())),
            omegas=list(map(float, sweep.frequencies.values())),
            variables={"h", "phase"} | {name for name, options in results.items() if options},
        )

    def own_label(self, index: int) -> str | None:
        """The name that the user gave an observable; None if its label only spells its formula."""
        label, formula = self.cases["observable"][index], self.formulas[index]
        with contextlib.suppress(ConfigError):
            if text(parse(label, names_of(formula))) == formula:
                return None
        return str(label)

    def index(self, dimension: str, wanted: str) -> int:
        """The position of a value; along a grid's variable, that of the nearest cell."""
        if dimension == "point":
            return as_whole(wanted, 0, len(self.starts["point"]) - 1)
        if dimension in self.starts:
            return int(np.abs(np.asarray(self.starts[dimension]) - as_number(wanted)).argmin())
        labels = self.cases.get(dimension) or [self.constants[dimension]]
        if wanted in labels:
            return labels.index(wanted)
        try:
            if dimension == "observable":
                return self.formulas.index(text(parse(wanted, names_of(" ".join(self.formulas)))))
            numbers = self.omegas if dimension == "frequency" else labels
            return numbers.index(as_number(wanted))
        except ValueError:
            choices = shorten(", ".join(map(str, labels)), 200)
            raise ConfigError(
                f"the sweep has no {dimension} {quote(wanted)}; it has {choices}"
            ) from None


@dataclass(frozen=True)
class _Centres:
    """A grid's axis, made only if a figure selects along it."""

    sweep: Sweep
    name: str

    def __len__(self) -> int:
        return self.sweep.points.grid[self.name]

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        return self.sweep.points.centres(self.name)


def names_of(canonical: str) -> list[str]:
    """The variables and parameters in a formula's canonical text."""
    return sorted(set(re.findall(r"\b[A-Za-z]\w*", canonical)) - {*CONSTANTS, *FUNCTIONS})

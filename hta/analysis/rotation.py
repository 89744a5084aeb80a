"""Rotation numbers and frequency maps (Laskar, Physica D 67, 257, 1993).

An angle's advance per step is averaged with smooth weights, which on a regular orbit converges
faster than any power of T (Das et al., EPL 114, 40005, 2016).
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from hta.analysis.halves import check_length
from hta.dynamics.step import Assign, Step, advance_of
from hta.errors import ConfigError, Problems
from hta.formulas import symbols
from hta.formulas.algebra import formula
from hta.formulas.tree import Formula, Name, text
from hta.kernel.factors import smooth_total
from hta.kernel.quantities import Ahead, Companion, Orbits, Quantity, Sums, Term
from hta.kernel.rows import Row, at_node
from hta.reading.fields import Labelled
from hta.study.declarations import Kind, Variable
from hta.study.sweep import Analysis, Sweep

_SURVEY_STEPS = 128
_BINS = 32


@dataclass(frozen=True)
class Advance(Companion):
    """An angle's advance in turns, where it is known only up to whole ones.

    Each orbit gets its own branch cut, in the widest gap among its first advances.
    """

    key: str
    turns: Formula
    per_node: bool
    survey_steps: int
    surveys = True

    @property
    def torn(self) -> str:
        return f"last advance of {self.key}"

    @property
    def centre(self) -> str:
        return f"usual advance of {self.key}"

    @property
    def mended(self) -> Formula:
        return formula("a - round(a - c)", a=self.torn + "'", c=self.centre)

    def extend(self, step: Step) -> Step:
        return step.extended(
            [self.torn, self.centre], Assign(self.torn + "'", self.turns), per_node=self.per_node
        )

    def begin(self, orbits: Orbits, ahead: Ahead) -> None:
        seen, lowest = np.zeros(orbits[self.torn].shape, np.uint64), orbits[self.torn] + np.inf
        for state in itertools.islice(ahead({}), self.survey_steps):
            bins = np.floor(state[self.torn] * _BINS).astype(np.int64) % _BINS
            seen |= np.uint64(1) << bins.astype(np.uint64)
            np.fmin(lowest, state[self.torn], out=lowest)
        centre = _widest_gap(seen) + 0.5
        orbits[self.centre][:] = centre - np.ceil(centre - lowest - 0.5)


def _widest_gap(seen: np.ndarray) -> np.ndarray:
    """Its middle, in turns. `seen` has a bit for each occupied bin of the circle."""
    empty = widest = middle = np.zeros(seen.shape)
    for index in range(2 * _BINS):
        empty = np.where(seen >> np.uint64(index % _BINS) & np.uint64(1), 0, empty + 1)
        middle = np.where(empty > widest, index + 1 - empty / 2, middle)
        widest = np.maximum(empty, widest)
    return middle / _BINS


@dataclass(frozen=True)
class Turning(Quantity):
    key: str
    advance: Formula  # in turns
    iterations: int
    companions: tuple[Companion, ...] = ()
    reduced: bool = False  # into [0, 1)
    node: int | None = None

    @property
    def rows(self) -> list[Row]:
        details = (self.key + at_node(self.node),)
        return [Row(kind, details, self.iterations) for kind in ("rotation", "drift")]

    @property
    def _windows(self) -> list[tuple[int, int]]:
        middle, end = self.iterations // 2, self.iterations
        return [(0, end), (0, middle), (middle, end)]

    @property
    def terms(self) -> list[Term]:  # type: ignore[override]
        return [Term(self.advance, 0, window, self.node) for window in self._windows]

    def reduce(self, sums: Sums, orbits: Orbits) -> np.ndarray:
        whole, first, second = (
            sums(term).real / smooth_total(end - begin)
            for term, (begin, end) in zip(self.terms, self._windows, strict=True)
        )
        drift = np.abs(first - second)
        if self.reduced:  # What is a whole turn within its own error is 0, and not 0.999….
            whole = whole - np.floor(whole)
            whole = np.where(1 - whole <= np.minimum(drift, 1e-6) + 1e-13, 0, whole)
        return np.array([whole, drift])


class Rotation(Analysis):
    """Rotation numbers in turns, and how far they drift between an orbit's halves."""

    angles: Labelled | None = Field(
        None, description="Labels with formulas in radians; by default each variable that wraps."
    )

    VARIABLES: ClassVar = {
        "rotation": Variable(("iterations", "angle"), "mean advance in turns"),
        "rotation_drift": Variable(("iterations", "angle"), "change of it between the halves"),
    }
    KINDS: ClassVar = {
        "rotation": Kind(
            "rotation",
            ("axes", "colormap", "scale", "limits", "drift"),
            ("rotation_drift",),
            title="Rotation",
            about="The mean advance of an angle, in turns. It drifts only along a chaotic orbit.",
        ),
        "footprint": Kind(
            "rotation", ("colormap", "limits"), ("rotation_drift",), ("angle",), pair=True
        ),
    }

    def checked(self, sweep: Sweep, notes: list[str]) -> Analysis:
        check_length(sweep)
        if (records := sweep.sample.most_iterations) and records - sweep.transient < 3:
            raise ConfigError("this compares an orbit's halves, so it needs 3 or more records")
        if not (self.angles or any(sweep.system.variables.values())):
            x, *others = sweep.system.variables
            like = f"atan2({others[0]}, {x})" if others else f"2*pi*{x}"
            raise ConfigError(f"no variable wraps, so give a formula under angles, such as {like}")
        problems, angles = Problems(), {}
        for label, source in (self.angles or {}).items():
            with problems.at("angles", label):
                angles[label] = text(angle := sweep.system.read(source, notes))
                sweep.system.now_and_next(angle)
                if symbols.Kind.NEW_VALUE in map(sweep.system.kind_of, sweep.system.reads(angle)):
                    raise ConfigError("an angle cannot read a new value, even through a helper")
        problems.check()
        return self.model_copy(update={"angles": angles or None})

    def formulas(self) -> list[str]:
        return list((self.angles or {}).values())

    def _angles(self, sweep: Sweep) -> dict[str, Sequence[int | None]]:
        """Each label, with the nodes that have this angle."""
        system = sweep.system
        sources: dict[str, Formula] = {k: system.read(v) for k, v in (self.angles or {}).items()}
        sources = sources or {name: Name(name) for name, wraps in system.variables.items() if wraps}
        return {label: system.nodes_of(source) for label, source in sources.items()}

    def labels(self, sweep: Sweep) -> dict[str, tuple[Sequence[Any], str]]:
        angles = self._angles(sweep).items()
        return {
            "angle": ([sweep.system.at(k, node) for k, nodes in angles for node in nodes], "angle")
        }

    def quantities(self, sweep: Sweep) -> list[Quantity]:
        cases = itertools.product(sweep.iterations, self._angles(sweep).items())
        whole = ((self._turning(sweep, label, t), nodes) for t, (label, nodes) in cases)
        return [replace(turning, node=node) for turning, nodes in whole for node in nodes]

    def _turning(self, sweep: Sweep, label: str, iterations: int) -> Turning:
        system, unit, survey_steps = sweep.system, sweep.sample.spacing, _SURVEY_STEPS
        if records := sweep.sample.most_iterations:  # No advance leads on from the last.
            known = records - sweep.transient - 1
            iterations, survey_steps = min(iterations, known), min(survey_steps, known)
        if self.angles:
            angle = system.read(self.angles[label])
            key, (old, new) = f"angle {system.meaning(angle)}", system.now_and_next(angle)
            turns = formula("(b - a)*(1/(2*pi))", a=old, b=new)
            if unit:  # Samples of a flow are close, so the shorter way round is the one taken.
                return Turning(key, formula("(a - round(a))/h", a=turns, h=unit), iterations)
        else:
            low, high = system.variables[label] or (0, 0)
            key = f"variable {label}"
            turns = formula("a/l", a=advance_of(label), l=high - low)
            if sweep.step.variables[label].is_lifted:
                return Turning(key, formula("a/h", a=turns, h=unit or 1), iterations)
        advance = Advance(key, turns, self._angles(sweep)[label][0] is not None, survey_steps)
        return Turning(key, advance.mended, iterations, (advance,), reduced=bool(self.angles))

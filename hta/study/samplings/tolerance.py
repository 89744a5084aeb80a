"""What the samplings of a flow share if each orbit chooses its own steps."""

from dataclasses import dataclass, replace
from typing import Any, Self

from pydantic import Field

from hta.dynamics.adaptive.choice import METHODS, faster_method
from hta.dynamics.adaptive.equal_times import at_equal_times
from hta.dynamics.adaptive.hazards import Hazards
from hta.dynamics.adaptive.pieces import Pieces
from hta.dynamics.adaptive.stepper import Stepper
from hta.dynamics.step import Step
from hta.errors import Problems, quote
from hta.formulas.constants import evaluate
from hta.formulas.piecewise import piecewise_hint
from hta.formulas.system import System
from hta.formulas.tree import Formula, names_in, text
from hta.reading.fields import Number
from hta.study.samplings.base import Keys
from hta.study.samplings.flow import FlowSampling

_USUAL, _TIGHTEST, _LOOSEST = 1e-10, 1e-16, 1e-2
_TOLERANCE = "The error allowed in a step, against each variable's size; with no fixed step, 1e-10."
TOLERANCE_KEY: Keys = {"tolerance": (Number | None, Field(None, description=_TOLERANCE))}
_STEPS_PER_TIME = 3  # a guess, for estimates only


@dataclass(frozen=True)
class ByTolerance(FlowSampling):
    tolerance: float = _USUAL

    @classmethod
    def is_asked_for(cls, given: Any) -> bool:
        """Even beside a `step`."""
        return given.tolerance is not None or given.method == "taylor"

    @classmethod
    def read(cls, given: Any, system: System, notes: list[str], problems: Problems) -> Self:
        sampling = super().read(given, system, notes, problems)
        tolerance = _USUAL if given.tolerance is None else given.tolerance
        if not _TIGHTEST <= tolerance <= _LOOSEST:
            problems.add(f"this must be from {_TIGHTEST:g} to {_LOOSEST:g}", "tolerance")
            return sampling
        pieces = Pieces(sampling.course(system))
        if jumps := pieces.jumps_on_edges:
            notes.append(
                f"{quote(text(jumps[0]))} jumps on an edge, where hta does not locate it. Steps "
                "shrink to pass it, but exponents miss the jump"
            )
        if given.method == "splitting":
            problems.add("splitting takes a fixed step; give one, and no tolerance", "method")
        if given.method == "taylor" and pieces.on_edges:
            cause = f"{quote(text(pieces.on_edges[0]))} has no series on an edge; use dop853"
            problems.add(cause, "method")
        if given.method == "taylor" and system.uses(*system.flow.values()):
            problems.add("taylor does not take fields; use dop853", "method")
        method = faster_method(pieces, tolerance) if given.method == "auto" else given.method
        return replace(sampling, method=method, tolerance=tolerance)

    def stepper(self, system: System, surface: Formula | None = None) -> Stepper:
        course = self.course(system)
        method = METHODS[self.method](self.tolerance)
        return Stepper(course, Pieces(course, surface), method, self.tolerance)

    def step(self, system: System) -> Step:
        assert self.interval
        time = 1.0 if names_in(self.interval) else float(evaluate(self.interval))
        rounds = min(max(_STEPS_PER_TIME * time, 0.05), 1000)
        return at_equal_times(self.stepper(system), self.interval, rounds)

    def identity(self, system: System) -> dict[str, Any]:
        # Run files without this mark took too long a Taylor step beside a denominator's zero.
        has_poles = self.method == "taylor" and Hazards.of(Pieces(self.course(system))).poles
        return super().identity(system) | ({"beside poles": "short steps"} if has_poles else {})

    def escape_hint(self, system: System) -> str:
        return piecewise_hint(system)

    def settings(self) -> dict[str, Any]:
        return {"tolerance": self.tolerance} | super().settings()

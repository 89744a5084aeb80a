"""How long an orbit lasts: exit times, and the dynamic aperture."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from pydantic import Field

from hta.analysis.base import Analysis, Kind, Variable
from hta.config.fields import Text
from hta.dynamics.step import Assign, Step
from hta.errors import Problems
from hta.formulas.algebra import formula, total
from hta.formulas.tree import ZERO, Call, Formula, text
from hta.kernel.quantities import Ahead, Companion, Orbits, Quantity, Sums

if TYPE_CHECKING:
    from hta.config.sweep import Sweep

_ALIVE, _AGE = "still alive", "steps lived"


@dataclass(frozen=True)
class Age(Companion):
    key: str
    until: Formula

    def extend(self, step: Step) -> Step:
        finite = Call("over nodes", (total(formula("a - a", a=name) for name in step.variables),))
        # A condition that is NaN does not hold. In a network, any node's counts.
        holds = Call(
            "over nodes",
            (Call("if equal", (self.until, self.until, formula("abs(c)", c=self.until), ZERO)),),
        )
        alive = Call("if equal", (total([finite, holds]), ZERO, formula("a", a=_ALIVE), ZERO))
        return step.extended(
            [_ALIVE, _AGE],
            Assign(_ALIVE + "'", alive),
            Assign(_AGE + "'", total([_AGE, _ALIVE + "'"])),
        )

    def begin(self, orbits: Orbits, ahead: Ahead) -> None:
        orbits[_ALIVE][:] = 1


@dataclass(frozen=True)
class Lived(Quantity):
    age: Age
    beats: int
    iterations: int
    outlives = resumes = True
    settled_by = _ALIVE

    @property
    def companions(self) -> list[Companion]:  # type: ignore[override]
        return [self.age]

    @property
    def rows(self) -> list[str]:
        return [f"lifetime|{self.age.key}|{self.iterations}"]

    def reduce(self, sums: Sums, orbits: Orbits) -> np.ndarray:
        return np.ceil(orbits[_AGE] / self.beats)


class Lifetime(Analysis):
    """The first k at which a condition holds or the orbit is not finite; T for survivors."""

    until: Text | None = Field(None, description="The condition, as in `x^2 + y^2 > 1`.")

    VARIABLES: ClassVar = {"lifetime": Variable(("iterations",), "iterations survived", "int64")}
    KINDS: ClassVar = {"lifetime": Kind("lifetime", ("axes", "colormap", "scale", "limits"))}

    def checked(self, sweep: "Sweep", notes: list[str]) -> Analysis:
        problems = Problems()
        with problems.at("until"):
            until = self.until and text(sweep.system.read(self.until, notes))
        problems.check()
        return self.model_copy(update={"until": until})

    def formulas(self) -> list[str]:
        return [self.until or "0"]

    def quantities(self, sweep: "Sweep") -> list[Quantity]:
        system, until = sweep.system, sweep.system.read(self.until or "0")
        age = Age(f" until {system.meaning(until)}", system.written_out(until))
        return [Lived(age, sweep.step.beats, t) for t in sweep.iterations]

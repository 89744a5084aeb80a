"""A flow's rates, at any point and time."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from hta.dynamics.step import Assign
from hta.formulas.system import System
from hta.formulas.tree import Formula, Name, substitute

Point = dict[str, Formula]  # a value for each variable


@dataclass(frozen=True)
class Rates:
    system: System

    def values(
        self, formulas: dict[str, Formula], point: Point, time: Formula, tag: str
    ) -> tuple[list[Assign], Point]:
        """Assignments that evaluate some of the system's formulas, and the names of the results."""
        system = self.system
        written = {name: system.written_out(one) for name, one in formulas.items()}
        helpers = system.helpers_of(*written.values())
        known = point | ({system.time: time} if system.time else {})
        known |= {name: Name(f"{name} in {tag}") for name in helpers}
        body = [
            Assign(f"{name} in {tag}", substitute(one, known))
            for name, one in (helpers | written).items()
        ]
        return body, {name: Name(f"{name} in {tag}") for name in formulas}

    def at(
        self, point: Point, time: Formula, tag: str, names: Iterable[str] | None = None
    ) -> tuple[list[Assign], Point]:
        names = list(point if names is None else names)
        body, found = self.values(
            {f"rate of {k}": self.system.flow[k] for k in names}, point, time, tag
        )
        return body, dict(zip(names, found.values(), strict=True))


# From rates, a start, its time, a length and a tag: the assignments of one step, and its end.
Integrator = Callable[[Rates, Point, Formula, Formula, str], tuple[list[Assign], Point]]

"""A system, checked; and the built-in ones in the form that users write their own."""

import functools
from dataclasses import dataclass, field
from typing import Any

from hta.errors import ConfigError
from hta.formulas.constants import check_constants
from hta.formulas.parser import parse
from hta.formulas.tree import Formula, Name, names_in, substitute, text

_CIRCLE = [0, 1]

BUILT_IN: dict[str, dict[str, Any]] = {
    "standard": {
        "variables": {"x": _CIRCLE, "y": _CIRCLE},
        "parameters": ["eps"],
        "map": {"y": "y + eps*sin(2*pi*x)", "x": "x + y'"},
    },
    "froeschle": {
        "variables": {"x1": _CIRCLE, "y1": _CIRCLE, "x2": _CIRCLE, "y2": _CIRCLE},
        "parameters": {"eps": None, "eta": None, "eps1": "eps", "eps2": "eps"},
        "map": {
            "y1": "y1 + eps1*sin(2*pi*x1) + eta*sin(2*pi*(x1 + x2))",
            "y2": "y2 + eps2*sin(2*pi*x2) + eta*sin(2*pi*(x1 + x2))",
            "x1": "x1 + y1'",
            "x2": "x2 + y2'",
        },
    },
    "extended_standard": {
        "variables": {"x": _CIRCLE, "y": _CIRCLE, "z": _CIRCLE},
        "parameters": ["eps", "delta"],
        "map": {
            "x": "x + eps*sin(2*pi*z) + delta*sin(2*pi*y)",
            "y": "y + eps*sin(2*pi*z)",
            "z": "z + x'",
        },
    },
    "abc": {
        "variables": {name: [0, "2*pi"] for name in "xyz"},
        "parameters": {"A": "sqrt(3)", "B": "sqrt(2)", "C": 1},
        "flow": {
            "x": "A*sin(z) + C*cos(y)",
            "y": "B*sin(x) + A*cos(z)",
            "z": "C*sin(y) + B*cos(x)",
        },
    },
    "double_gyre": {
        "variables": {"x": [0, 2], "y": _CIRCLE},
        "parameters": {"A": 0.1, "eps": 0.25, "Omega": "2*pi/10"},
        "let": {"sway": "eps*sin(Omega*t)", "across": "x + sway*(x*(x - 2))"},
        "flow": {
            "x": "-pi*A*sin(pi*across)*cos(pi*y)",
            "y": "(pi*A + sway*(2*pi*A*(x - 1)))*cos(pi*across)*sin(pi*y)",
        },
    },
    "henon_heiles": {
        "variables": dict.fromkeys(["x", "y", "px", "py"], "real"),
        "parameters": ["E"],
        "flow": {"x": "px", "y": "py", "px": "-x - 2*x*y", "py": "y*y - y - x*x"},
    },
}
# No system of a user's may have these names. Any built-in one added since gives way.
RESERVED_SYSTEMS = ("standard", "froeschle", "extended_standard")

Interval = tuple[float, float]
_SMALL_HELPER = 200  # nodes


@dataclass(frozen=True)
class System:
    """A map or a flow. A variable wraps into its interval, or is real if that is None."""

    variables: dict[str, Interval | None]
    parameters: dict[str, Formula | None]  # with their defaults
    map: dict[str, Formula]  # a new value comes before the formulas that read it
    let: dict[str, Formula] = field(default_factory=dict)  # likewise in order
    time: str | None = None
    dissipative: bool = False
    flow: dict[str, Formula] = field(default_factory=dict)  # the rates, in place of a map
    notes: tuple[str, ...] = ()  # readings of its text that its writer may not have meant

    @property
    def state(self) -> dict[str, Interval | None]:
        """The variables, and the step's number or the time."""
        return self.variables | ({self.time: None} if self.time else {})

    @property
    def formulas(self) -> dict[str, Formula]:
        return self.map or self.flow

    @functools.cached_property
    def _helpers(self) -> tuple[dict[str, Formula], dict[str, Formula]]:
        """The small helpers and the large ones, each with the small ones written out."""
        small: dict[str, Formula] = {}
        large: dict[str, Formula] = {}
        for name, given in self.let.items():
            formula = substitute(given, small)
            (small if formula.size <= _SMALL_HELPER else large)[name] = formula
        return small, large

    def written_out(self, formula: Formula) -> Formula:
        """With small helpers in place, so that naming a part changes no bit.

        Large ones keep their names: a chain of helpers can double in size at each link.
        """
        return substitute(formula, self._helpers[0])

    def helpers_of(self, *formulas: Formula) -> dict[str, Formula]:
        """The large helpers that written-out formulas need, in order."""
        read, found = set().union(*map(names_in, formulas)), {}
        for name, formula in reversed(self._helpers[1].items()):
            if name in read:
                found[name], read = formula, read | names_in(formula)
        return dict(reversed(found.items()))

    def meaning(self, formula: Formula) -> str:
        """Text that changes whenever the formula's values would."""
        formula = self.written_out(formula)
        helpers = (f"; {name} = {text(one)}" for name, one in self.helpers_of(formula).items())
        return text(formula) + "".join(helpers)

    def reads(self, *formulas: Formula) -> set[str]:
        """The names that formulas read, through helpers too."""
        written = list(map(self.written_out, formulas))
        return set().union(*map(names_in, [*written, *self.helpers_of(*written).values()]))

    def read(self, source: str, notes: list[str] | None = None) -> Formula:
        """A formula of the state, such as an observable."""
        formula = parse(source, [*self.state, *self.parameters, *self.let], notes, self.time)
        check_constants(self.written_out(formula))
        return formula

    def now_and_next(self, formula: Formula) -> tuple[Formula, Formula]:
        """A formula's values before and after a step."""
        formula = self.written_out(formula)
        if self.helpers_of(formula):
            raise ConfigError("this reads a helper that is too large to be evaluated twice")
        return formula, substitute(formula, {name: Name(name + "'") for name in self.state})

    def equations(self) -> list[str]:
        """The helpers and the map, as they were read."""
        sides = self.let | {name + "'": formula for name, formula in self.map.items()}
        sides |= {f"d{name}/d{self.time or 't'}": rate for name, rate in self.flow.items()}
        return [f"{name} = {text(formula)}" for name, formula in sides.items()]

    def describe(self) -> dict[str, Any]:
        """The system as a config would define it."""
        further = {
            "time": self.time,
            "let": {name: text(formula) for name, formula in self.let.items()},
            "dissipative": self.dissipative,
        }
        return {
            "variables": {k: list(v) if v else "real" for k, v in self.variables.items()},
            "parameters": {k: v and text(v) for k, v in self.parameters.items()},
            "map" if self.map else "flow": {k: text(self.formulas[k]) for k in self.variables},
        } | {key: value for key, value in further.items() if value}

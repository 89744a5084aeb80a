"""A map, checked; and the paper's three maps in the form that users write their own."""

from dataclasses import dataclass
from typing import Any

from hta.formulas.tree import Formula, text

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
}

Interval = tuple[float, float]


@dataclass(frozen=True)
class System:
    """A map. A variable wraps into its interval, or is real if that is None."""

    variables: dict[str, Interval | None]
    parameters: dict[str, Formula | None]  # with their defaults
    map: dict[str, Formula]  # a new value comes before the formulas that read it

    def describe(self) -> dict[str, Any]:
        """The system as a config would define it."""
        return {
            "variables": {k: list(v) if v else "real" for k, v in self.variables.items()},
            "parameters": {k: v and text(v) for k, v in self.parameters.items()},
            "map": {name: text(self.map[name]) for name in self.variables},
        }
